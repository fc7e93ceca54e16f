import { askStore } from "../../datasources/stores/ask.js";
import type { Count } from "../../datasources/stores/store.js";
import { command, guard, int, number, optional, text, trusted } from "../../src/core/index.js";
import { findExchange } from "../../src/http/exchange.js";
import { HttpError } from "../../src/http/http-error.js";
import type { Reply } from "../../src/http/reply.js";
import { networkOf } from "./network.js";
import { checkSeconds, store, usesStore } from "./params.js";

type Key = string | number | { id: string | number };

const idOf = (key: Key): string | number => (typeof key === "object" ? key?.id : key);

const key = guard<Key>(
  "text, a number or a user with an id",
  (value) => ["string", "number"].includes(typeof idOf(value as Key)),
  { type: "string" },
);

/**
 * @example
 * registry.Route("POST /login").Does(RateLimit).With({ limit: 10, seconds: 60 });
 */
export const RateLimit = command({
  name: "RateLimit",
  help:
    "Lets `limit` requests through in `seconds`, counted from the first, and fails the others with a 429. It counts " +
    "by `key` (text, a number or a user with an `id`), or else by the client's address (its /64 for IPv6). Each " +
    "route counts alone, unless several name the same `bucket`. Returns the number of requests left.",
  params: { limit: trusted(int), seconds: trusted(number), key: optional(key), bucket: optional(trusted(text)), store },
  effects: (constants) => ({ ...usesStore(constants), fails: [429] }),
  run(cxt, { limit, seconds, key, bucket, store }) {
    checkSeconds(seconds);
    const exchange = findExchange(cxt);
    const who = key === undefined ? `at ${networkOf(exchange?.request.ip ?? "")}` : `as ${idOf(key)}`;
    // With the numbers in its name, a group's limit and its route's own count apart.
    const name = JSON.stringify([bucket ?? [cxt.get("route.Name"), limit], seconds, who]);
    const counted = askStore(cxt, store, (asked) => asked.increment("limit", name, seconds));
    if (counted instanceof Promise) return counted.then((count) => judge(count, limit, exchange?.reply));
    return judge(counted, limit, exchange?.reply);
  },
});

function judge({ count, seconds }: Count, limit: number, reply: Reply | undefined): number | HttpError {
  const wait = Math.max(Math.ceil(seconds), 1);
  const remaining = Math.max(limit - count, 0);
  // Of several limits, the client is told of the nearest.
  if (reply && remaining <= Number(reply.getHeader("ratelimit-remaining") ?? remaining)) {
    reply.setHeaders({ "ratelimit-limit": limit, "ratelimit-remaining": remaining, "ratelimit-reset": wait });
  }
  if (count <= limit) return remaining;
  const message = `Too many requests: the limit is ${limit}. Try again in ${wait} s.`;
  return new HttpError(429, message, { code: "rate-limited", headers: { "retry-after": wait } });
}
