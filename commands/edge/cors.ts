import {
  boolean,
  type Context,
  command,
  FatalError,
  guard,
  int,
  list,
  type MaybePromise,
  optional,
  Stop,
  text,
  trusted,
} from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { replyWarning } from "../reply/warning.js";
import { allowedBy, type OriginList, patternWarning } from "./origins.js";

type Origins = OriginList | ((origin: string, cxt: Context) => MaybePromise<boolean>);

const OPEN_CREDENTIALS =
  "Cors cannot give credentials to every origin: any site could act as the user. List the origins.";
const LITERAL_STAR = 'With credentials, a browser reads "*" as the name of a header or method. List the names.';
const GRANTS = ["access-control-allow-origin", "access-control-allow-credentials", "access-control-expose-headers"];
const PREFLIGHT_GRANTS = ["access-control-allow-methods", "access-control-allow-headers", "access-control-max-age"];

/**
 * Sets CORS headers and answers preflight requests.
 *
 * @example
 * registry.Route("@before").Does(Cors).With({ origins: ["https://app.example.com"], credentials: true });
 */
export const Cors = command({
  name: "Cors",
  help:
    'Lets pages from other origins read the response, and answers their preflight requests. `origins` is `"*"`, a ' +
    "list of origins and regular expressions, one string with commas, or a function of the origin. By default a " +
    "preflight is granted the method and headers that it asks for. `maxAge` is how many seconds a browser caches " +
    "that answer. Returns whether the origin is allowed.",
  params: {
    origins: trusted(
      guard<Origins>(
        '"*", origins such as "https://example.com" with no path or wildcard, regular expressions, or a function',
        (value) => typeof value === "function" || allowedBy(value) !== undefined,
      ),
    ),
    credentials: optional(trusted(boolean), false),
    methods: optional(trusted(list(text))),
    allowHeaders: optional(trusted(list(text))),
    exposeHeaders: optional(trusted(list(text))),
    maxAge: optional(int, 600),
  },
  effects: ({ origins, credentials, methods, allowHeaders, exposeHeaders }) => ({
    preflight: true,
    mistake: credentials && allowedBy(origins)?.admitsStrangers ? OPEN_CREDENTIALS : undefined,
    warning:
      patternWarning(allowedBy(origins)) ??
      replyWarning({
        headers: {
          "access-control-allow-methods": methods,
          "access-control-allow-headers": allowHeaders,
          "access-control-expose-headers": exposeHeaders,
        },
      }) ??
      (credentials && [methods, allowHeaders, exposeHeaders].flat().includes("*") ? LITERAL_STAR : undefined),
  }),
  run(cxt, { origins, credentials, methods, allowHeaders, exposeHeaders, maxAge }) {
    const { request, reply } = exchange(cxt);
    const origin = request.header("origin");
    const listed = typeof origins === "function" ? undefined : allowedBy(origins);
    const open = listed?.everyone === true;
    if (credentials && listed?.admitsStrangers) throw new FatalError(OPEN_CREDENTIALS);
    // Also with no Origin: a cache must not hand that reply, which grants nothing, to a page that sends one.
    if (!open) reply.vary("Origin");

    function answer(allowed: boolean): boolean | Stop {
      // A route's own Cors replaces what one in @before or its group granted.
      for (const name of GRANTS) reply.removeHeader(name);
      if (allowed) reply.setHeader("access-control-allow-origin", open ? "*" : (origin as string));
      if (allowed && credentials) reply.setHeader("access-control-allow-credentials", "true");
      const method = request.method === "OPTIONS" && origin && request.header("access-control-request-method");
      if (!method) {
        if (allowed && exposeHeaders) reply.setHeader("access-control-expose-headers", exposeHeaders.join(", "));
        return allowed;
      }
      for (const name of PREFLIGHT_GRANTS) reply.removeHeader(name);
      reply.status = 204;
      if (!methods) reply.vary("Access-Control-Request-Method");
      if (!allowHeaders) reply.vary("Access-Control-Request-Headers");
      if (allowed) {
        reply.setHeaders({
          "access-control-allow-methods": methods?.join(", ").toUpperCase() ?? method,
          "access-control-allow-headers": allowHeaders?.join(", ") ?? request.header("access-control-request-headers"),
          "access-control-max-age": maxAge,
        });
      }
      return new Stop();
    }

    if (open || !origin) return answer(open);
    const verdict = typeof origins === "function" ? origins(origin, cxt) : listed?.has(origin);
    // A promise is truthy, so anything but a boolean is waited for.
    return typeof verdict === "boolean" ? answer(verdict) : Promise.resolve(verdict).then((is) => answer(Boolean(is)));
  },
});
