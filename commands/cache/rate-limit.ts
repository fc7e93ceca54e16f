import { storeOf } from "../../datasources/stores/ask.js";
import type { Store } from "../../datasources/stores/store.js";
import { boolean, command, guard, int, number, optional, text, trusted } from "../../src/core/index.js";
import { findExchange } from "../../src/http/exchange.js";
import { HttpError } from "../../src/http/http-error.js";
import type { Reply } from "../../src/http/reply.js";
import { fixedWindow, leakyBucket, smoothMistake, type Verdict } from "./limiters.js";
import { networkOf } from "./network.js";
import { checkSeconds, checkStore, store, usesStore } from "./params.js";

type Key = string | number | { id: string | number };

const idOf = (key: Key): string | number => (typeof key === "object" ? key?.id : key);

const key = guard<Key>(
  "text, a number or a user with an id",
  (value) => ["string", "number"].includes(typeof idOf(value as Key)),
  { type: "string" },
);

/**
 * Limits how often a client may call a route.
 *
 * @example
 * registry.Route("POST /login").Does(RateLimit).With({ limit: 10, seconds: 60 });
 */
export const RateLimit = command({
  name: "RateLimit",
  help:
    "Allows `limit` requests in a window of `seconds`, and fails the others with a 429. With `smooth` there is no " +
    "window: after a burst of `limit`, one more request is allowed every `seconds / limit`. It counts by `key` " +
    "(text, a number or a user with an `id`), or else by the client's IP address (its /64 for IPv6). Each route " +
    "has its own count, unless several name the same `bucket`. Returns the number of requests left.",
  params: {
    limit: trusted(int),
    seconds: trusted(number),
    smooth: optional(trusted(boolean), false),
    key: optional(key),
    bucket: optional(trusted(text)),
    store,
  },
  effects: (constants) => ({ ...usesStore(constants), fails: [429] }),
  prepare(constants, cxt, step) {
    checkStore(constants, cxt, step);
    const { smooth, store, seconds } = constants;
    const mistake = smooth && smoothMistake(typeof store === "string" ? cxt.datasource<Store>(store) : store, seconds);
    if (mistake) step.warn(mistake);
    const fixed = step.given.every((name) => name === "key" || name === "store" || name in constants);
    // How the names of its counters start, for each route. A group's step has many routes.
    return fixed ? new Map<unknown, string>() : undefined;
  },
  run(cxt, params, starts) {
    const { limit, seconds, smooth, key, bucket } = params;
    checkSeconds(seconds);
    const exchange = findExchange(cxt);
    const who = key === undefined ? `at ${networkOf(exchange?.request.ip ?? "")}` : `as ${idOf(key)}`;
    const route = cxt.get("route.Name");
    let start = starts?.get(route);
    if (start === undefined) {
      // With the numbers in its name, a group's limit and its route's own count apart.
      start = JSON.stringify([bucket ?? [route, limit], seconds]).slice(0, -1);
      starts?.set(route, start);
    }
    const name = `${start},${JSON.stringify(who)}${smooth ? ',"smooth"]' : "]"}`;
    const verdict = (smooth ? leakyBucket : fixedWindow)(cxt, storeOf(cxt, params.store), name, params);
    if (verdict instanceof Promise) return verdict.then((later) => answer(later, limit, exchange?.reply));
    return answer(verdict, limit, exchange?.reply);
  },
});

function answer({ allowed, remaining, wait }: Verdict, limit: number, reply: Reply | undefined): number | HttpError {
  const reset = Math.max(Math.ceil(wait), 1);
  // Of several limits, the client is told of the nearest.
  if (reply && remaining <= Number(reply.getHeader("ratelimit-remaining") ?? remaining)) {
    reply.setHeader("ratelimit-limit", limit);
    reply.setHeader("ratelimit-remaining", remaining);
    reply.setHeader("ratelimit-reset", reset);
  }
  if (allowed) return remaining;
  const message = `Too many requests: the limit is ${limit}. Try again in ${reset} s.`;
  return new HttpError(429, message, { code: "rate-limited", headers: { "retry-after": reset } });
}
