import type { Context, Step } from "../../src/core/index.js";
import { findExchange } from "../../src/http/exchange.js";

/**
 * Waits for the request's body, if a later step is going to read it, so that a slow client holds no lock. It never
 * rejects: the step that reads the body meets the same failure, after the guards before it.
 */
export function awaitBody(cxt: Context): Promise<unknown> | undefined {
  const { route, step: own } = cxt;
  const later = route?.plan.steps.filter(({ number }) => number > (own?.number ?? 0)) ?? [];
  const quietly = (read: () => unknown): Promise<unknown> => (async () => read())().catch(() => {});
  for (const step of later) {
    const read = readerOf(step, cxt);
    if (read && step.limits === own?.limits) return quietly(read);
    // Other limits may hold there, and it may be read in any way. A small body's bytes can be read again in every way.
    if (read || step.effects.reroutes?.length) return smallBody(cxt) && quietly(() => smallBody(cxt)?.bytes());
  }
  return undefined;
}

function readerOf(step: Step, cxt: Context): (() => unknown) | undefined {
  for (const { source, key } of step.reads) {
    const from = step.datasource(source, cxt);
    const place = from?.about?.in;
    if (place === "body" || place === "file" || (place === "raw" && key !== "stream"))
      return () => from?.value?.(key, cxt);
  }
  return undefined;
}

function smallBody(cxt: Context): { bytes(): unknown } | undefined {
  const { request, limits } = findExchange(cxt) ?? {};
  const plain = request && limits && request.header("content-encoding") === undefined;
  return plain && Number(request.header("content-length")) <= limits.bodyBytes ? request.body : undefined;
}
