import { type Route, RouteError } from "../core/index.js";
import type { Exchange } from "../http/exchange.js";
import { HttpError } from "../http/http-error.js";
import { MalformedPathError } from "../routing/path.js";
import { verbsToTry } from "../routing/resolver.js";
import { preflightFor } from "./preflight.js";
import type { Site } from "./site.js";

const NOT_FOUND = new HttpError(404);

/** Making an `Error` is the dearest part of answering a 404, so one is shared where no step can see it. */
function notFound(site: Site): HttpError {
  return site.hooks.runForUnmatched ? new HttpError(404) : NOT_FOUND;
}

/** The route for a request, or why there is none. Undefined when the reply is already complete, as for OPTIONS. */
export function dispatch(site: Site, exchange: Exchange): Route | HttpError | undefined {
  const { request, reply, cxt } = exchange;
  if (request.path[0] !== "/") return request.path === "*" && request.method === "OPTIONS" ? undefined : notFound(site);
  const route = site.resolvesByName ? byName(site, exchange) : site.patterns.match(request.method, request.path, cxt);
  if (route) {
    exchange.route = route;
    return route;
  }
  // The verbs at a path are known only to a resolver of patterns.
  if (site.resolvesByName && site.patterns !== site.app.router.resolver) return notFound(site);
  const allow = site.patterns.allowed(request.path, cxt).join(", ");
  if (allow === "") return notFound(site);
  if (request.method !== "OPTIONS") {
    return new HttpError(405, `This address takes ${allow}.`, { code: "method-not-allowed", headers: { allow } });
  }
  reply.setHeader("allow", allow);
  return preflightFor(site, exchange);
}

function byName({ app }: Site, { request, cxt }: Exchange): Route | undefined {
  for (const method of verbsToTry(request.method)) {
    try {
      return app.router.resolve(`${method} ${request.path}`, cxt, true);
    } catch (error) {
      if (!(error instanceof RouteError) || error instanceof MalformedPathError) throw error;
    }
  }
  return undefined;
}
