import type { Context, Route, Step } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { RateLimit } from "./rate-limit.js";

/** On what terms a finished reply may answer other requests. */
export interface Terms {
  /** The request headers that must be the same. */
  vary: string[];
  /** Whether it may also answer requests that say who sent them. */
  forAll: boolean;
  /** How long its own `Cache-Control` lets it be kept. */
  seconds: number;
}

export function isAnonymous(cxt: Context): boolean {
  const { request } = exchange(cxt);
  return !request.header("cookie") && !request.header("authorization") && !cxt.get("user");
}

/** The terms for this request's reply, or undefined if it is for this request alone. `ran` are the steps that made it. */
export function termsOf(cxt: Context, ran: readonly Step[]): Terms | undefined {
  const { reply, route } = exchange(cxt);
  // After a reroute, the matched route no longer tells what the page was made from.
  if (!route || route.name !== cxt.get("route.Name")) return undefined;
  if ((reply.status ?? 200) !== 200 || reply.getHeader("set-cookie") !== undefined || cxt.get("user")) return undefined;
  const control = reply.getHeader("cache-control")?.toLowerCase() ?? "";
  // A nonce is good for one reply, and the page has it too.
  const nonce = ["", "-report-only"].some((end) =>
    reply.getHeader(`content-security-policy${end}`)?.includes("'nonce-"),
  );
  if (nonce || /\b(private|no-store|no-cache)\b/.test(control)) return undefined;

  const named =
    reply
      .getHeader("vary")
      ?.toLowerCase()
      .match(/[^\s,]+/g) ?? [];
  const vary = [...new Set([...named, ...headersRead(route, ran, cxt)])].sort();
  const forAll = /\bpublic\b/.test(control) && !vary.includes("cookie") && !vary.includes("authorization");
  const age = /\bs-maxage="?(\d+)/.exec(control) ?? /\bmax-age="?(\d+)/.exec(control);
  const seconds = age ? Number(age[1]) : Number.POSITIVE_INFINITY;
  if (vary.includes("*") || seconds === 0 || !(forAll || isAnonymous(cxt))) return undefined;
  return { vary, forAll, seconds };
}

/** A route says what it reads, so a page is kept apart by those headers even if nobody set `Vary`. */
function headersRead({ plan }: Route, ran: readonly Step[], cxt: Context): string[] {
  const before = plan.before.flatMap((route) => route.plan.steps.filter(leavesValues));
  // Nothing says what a `When` reads, so a page that one has a hand in is not shared.
  if (before.some(({ route }) => route.plan.conditions.length > 0)) return ["*"];
  if ([...before, ...plan.steps].some((step) => step.conditional)) return ["*"];
  const called = ran.filter(({ route }) => route.name !== "@after" && route.name !== "@before");
  // A rate limit reads who is asking, and puts nothing of it in the page.
  const steps = [...new Set([...before, ...plan.steps, ...plan.finals, ...called])].filter(
    (step) => step.command !== RateLimit,
  );
  return steps.flatMap((step) =>
    step.reads.flatMap(({ source, key }) => {
      // A command that is given a client's source whole can read any key of it.
      const [name, asked] = source === "datasource" ? [key, ""] : [source, key];
      const { about, suppliedBy } = step.datasource(name, cxt) ?? {};
      return about?.headers?.(asked).map((header) => header.toLowerCase()) ?? (suppliedBy === "client" ? "*" : []);
    }),
  );
}

/** Of `@before`, only what is left in the context can get into the page. A signed-in user's page is not kept anyway. */
function leavesValues({ declaration, puts }: Step): boolean {
  return !declaration || declaration.adds !== undefined || puts.some((key) => key !== "user");
}
