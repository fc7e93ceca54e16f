import type { Context } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import type { Reply } from "../../src/http/reply.js";

type Headers = ReturnType<Reply["headers"]>;

/** The part of a reply that a hit must bring, because the steps that made it will not run. */
export interface Made {
  readonly body: string | Uint8Array;
  readonly headers: Headers;
}

interface Snapshot {
  readonly status: number;
  readonly body: Reply["body"];
  readonly headers: Headers;
}

/**
 * Follows the reply from this step on, and gives a function to call as it leaves. The earlier steps, the `Finally`
 * steps and `@after` run for a hit too, so their work is left out.
 */
export function watchMaking(cxt: Context): () => Made | undefined {
  const { request, reply, route } = exchange(cxt);
  const look = (): Snapshot => ({ status: reply.status ?? 200, body: reply.body, headers: reply.headers() });
  const earlier = reply.headers();
  let afterSteps: Snapshot | undefined;
  let beforeHooks: Snapshot | undefined;

  const finals = route?.plan.finals ?? [];
  if (finals.length > 0) {
    cxt.observe(({ step }, run) => {
      if (step === finals[0]) afterSteps ??= look();
      return run();
    });
  }
  cxt.onCommit(() => {
    afterSteps ??= look();
    // Added last, so it runs before the `onSend` hooks of the route's steps.
    reply.onSend(() => {
      beforeHooks = look();
    });
  });

  return () => {
    if (afterSteps?.status !== 200 || !beforeHooks) return undefined;
    // What the hooks made of the body, by compressing it say, is of use only if they got the route's own.
    const { body, headers } = beforeHooks.body === afterSteps.body ? look() : afterSteps;
    if (!(typeof body === "string" || body instanceof Uint8Array)) return undefined;
    const kept: Headers = {};
    for (const name of Object.keys({ ...afterSteps.headers, ...headers })) {
      const changedLate = name !== "vary" && beforeHooks.headers[name] !== afterSteps.headers[name];
      const value = changedLate ? afterSteps.headers[name] : headers[name];
      if (value !== undefined && value !== earlier[name] && value !== request.id) kept[name] = value;
    }
    return { body, headers: kept };
  };
}
