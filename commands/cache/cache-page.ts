import { askStore } from "../../datasources/stores/ask.js";
import type { Entry, Store } from "../../datasources/stores/store.js";
import {
  type Context,
  command,
  int,
  type MaybePromise,
  number,
  optional,
  type Step,
  Stop,
  trusted,
} from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { type Made, watchMaking } from "./page-making.js";
import { isAnonymous, termsOf } from "./page-rules.js";
import { checkSeconds, checkStore, key, store, usesStore } from "./params.js";
import { excludesGet } from "./route-verbs.js";

interface Page {
  readonly cxt: Context;
  readonly store: Store | string;
  readonly name: string;
  readonly ran: Step[];
}

/**
 * Caches the route's whole reply.
 *
 * @example
 * registry.Route("GET /news").Does(CachePage).With({ seconds: 30 }).Does(Flush).With({ content: "Nothing new." });
 */
export const CachePage = command({
  name: "CachePage",
  help:
    "Answers a GET or HEAD from the cache and ends the route, or lets the route go on and caches its 200 for " +
    "`seconds`. The cache key is the URL, `key`, and the headers in `Vary` or read by the route. A request with a " +
    "cookie or credentials bypasses the cache, unless the page has `Cache-Control: public`. A stream, or a body " +
    "larger than `maxBytes`, is not cached.",
  params: { seconds: trusted(number), key: optional(key), maxBytes: optional(trusted(int), 1024 * 1024), store },
  effects: usesStore,
  prepare(constants, cxt, step) {
    checkStore(constants, cxt, step);
    if (excludesGet(step.route)) step.warn("Only replies to GET are cached. Use Remember to cache a result here.");
  },
  run(cxt, { seconds, key, maxBytes, store }): MaybePromise<Stop | undefined> {
    checkSeconds(seconds);
    const { request, reply, route } = exchange(cxt);
    if ((request.method !== "GET" && request.method !== "HEAD") || request.header("upgrade") === "websocket") return;
    // A `When` can give one URL to several routes.
    const chosen = route?.plan.conditions.length ? [route.alias ?? route.name] : [];
    // The prefix /a with the path /b/c, and /a/b with /c, have one target.
    const base = request.base ? [{ base: request.base }] : [];
    const name = JSON.stringify([request.scheme, request.host, request.target, key, ...chosen, ...base]);
    const page = { cxt, store, name, ran: [] as Step[] };

    function answer(entry: Entry | undefined): Stop | undefined {
      if (entry && (entry.has("forAll") || isAnonymous(cxt))) return replay(cxt, entry);
      if (request.method !== "GET") return undefined;
      const made = watchMaking(cxt);
      // A step may run other routes, whose steps read the request too.
      cxt.observe(({ step }) => page.ran.push(step));
      // The page is good whether or not it can be kept.
      const warn = (err: Error): void => cxt.log.warn({ err }, `${request.path} was not cached: ${err.message}`);
      reply.onSend(() => {
        // In `@before` the route was not known yet, so the page's name does not tell it from the others.
        if (!route && exchange(cxt).route?.plan.conditions.length) return undefined;
        const content = made();
        const save = (): Promise<void> => keep(page, content, seconds, maxBytes).catch(warn);
        // Middleware that has Node's response can still add a cookie, as the head is written.
        return reply.underlying ? cxt.defer(() => cxt.signal.aborted || save()) : save();
      });
      return undefined;
    }
    const found = find(page);
    return found instanceof Promise ? found.then(answer) : answer(found);
  },
});

/** Under a page's name is the page itself, or the list of the headers that it varies by. */
function find({ cxt, store, name }: Page): MaybePromise<Entry | undefined> {
  const get = (key: string): MaybePromise<Entry | undefined> => askStore(cxt, store, (asked) => asked.get("page", key));
  const follow = (entry: Entry | undefined): MaybePromise<Entry | undefined> => {
    const vary = entry?.get("vary");
    return vary === undefined ? entry : get(variantOf(cxt, name, vary.split(",")));
  };
  const first = get(name);
  return first instanceof Promise ? first.then(follow) : follow(first);
}

function variantOf(cxt: Context, name: string, vary: string[]): string {
  const { request } = exchange(cxt);
  return name + JSON.stringify(vary.map((header) => [header, request.header(header)]));
}

function replay(cxt: Context, entry: Entry): Stop {
  const { reply } = exchange(cxt);
  reply.status = 200;
  reply.setHeaders(JSON.parse(entry.get("headers") as string));
  reply.setHeader("age", Math.max(Math.floor((Date.now() - Number(entry.get("kept"))) / 1000), 0));
  reply.body = entry.get("text") ?? Buffer.from(entry.get("base64") as string, "base64");
  return new Stop();
}

async function keep(page: Page, made: Made | undefined, most: number, maxBytes: number): Promise<void> {
  const { cxt, store, name } = page;
  const terms = termsOf(cxt, page.ran);
  if (!terms || !made || Buffer.byteLength(made.body) > maxBytes) return;
  const { body, headers } = made;
  const entry = new Map([
    ["headers", JSON.stringify(headers)],
    ["kept", `${Date.now()}`],
    typeof body === "string" ? ["text", body] : ["base64", Buffer.from(body).toString("base64")],
  ]);
  if (terms.forAll) entry.set("forAll", "");
  const set = (key: string, kept: Entry): MaybePromise<void> =>
    askStore(cxt, store, (asked) => asked.set("page", key, kept, Math.min(most, terms.seconds)));
  if (terms.vary.length === 0) return set(name, entry);
  await set(variantOf(cxt, name, terms.vary), entry);
  await set(name, new Map([["vary", terms.vary.join(",")]]));
}
