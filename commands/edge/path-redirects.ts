import { type Context, command, oneOf, optional, type Stop } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { Redirect } from "../reply/redirect.js";
import { except, exceptWarning, isExcepted } from "./except.js";

const UNCLEAN = /\/\/|\/(\.|%2e){1,2}(\/|$)/i;

/**
 * Redirects to the normalised form of the path.
 *
 * @example
 * registry.Route("@before").Does(CleanPath);
 */
export const CleanPath = command({
  name: "CleanPath",
  help:
    "In `@before`, redirects (308) a path with repeated slashes, `.` or `..` to its plain form. " +
    "The paths in `except`, and all below them, are left alone.",
  params: { except },
  effects: ({ except }) => ({ warning: exceptWarning(except) }),
  run(cxt, { except }) {
    const { request } = exchange(cxt);
    if (!UNCLEAN.test(request.path) || isExcepted(request.segments, except)) return undefined;
    const kept: string[] = [];
    let endsInSlash = false;
    for (const segment of request.path.split("/")) {
      const dots = segment.replace(/%2e/gi, ".");
      endsInSlash = dots === "" || dots === "." || dots === "..";
      if (dots === "..") kept.pop();
      else if (!endsInSlash) kept.push(segment);
    }
    if (endsInSlash) kept.push("");
    return moveTo(`/${kept.join("/")}`, cxt);
  },
});

/**
 * Redirects to the path without, or with, a trailing slash.
 *
 * @example
 * registry.Route("@before").Does(TrailingSlash).With({ except: ["/docs"] });
 */
export const TrailingSlash = command({
  name: "TrailingSlash",
  help:
    'Redirects (308) `/a/` to `/a`. With `mode: "add"` it redirects `/a` to `/a/`, unless the last segment has a ' +
    "dot. In `@before` it applies to every path except those in or below `except`. In `@404` it applies only where " +
    "no route answered.",
  params: { mode: optional(oneOf("remove", "add"), "remove"), except },
  effects: ({ except }) => ({ warning: exceptWarning(except) }),
  run(cxt, { mode, except }) {
    const { request } = exchange(cxt);
    const { path } = request;
    if (path === "/" || !path.startsWith("/") || path.endsWith("/") === (mode === "add")) return undefined;
    if (isExcepted(request.segments, except)) return undefined;
    if (mode === "remove") return moveTo(path.replace(/(?<!\/)\/+$/, "") || "/", cxt);
    return request.segments.at(-1)?.includes(".") ? undefined : moveTo(`${path}/`, cxt);
  },
});

function moveTo(path: string, cxt: Context): Stop {
  const { base, rawQuery } = exchange(cxt).request;
  // A browser reads a leading "//" as another host. It would read "/\" so too, but Redirect escapes a backslash.
  const to = (base + path).replace(/^\/+/, "/") + (rawQuery && `?${rawQuery}`);
  return Redirect(cxt, { to, responseCode: 308 });
}
