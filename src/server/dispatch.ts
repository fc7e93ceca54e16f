import { RouteError } from "../core/errors.js";
import { Route } from "../core/route.js";
import type { Exchange } from "../http/exchange.js";
import { HttpError } from "../http/http-error.js";
import { MalformedPathError } from "../routing/path.js";
import type { Site } from "./site.js";

/** Every 404 of the resolver is the same, and making an `Error` is the dearest part of answering one. */
const NOT_FOUND = Object.freeze(new HttpError(404)) as HttpError;

/** The route for a request, or why there is none. Undefined when the reply is already complete, as for OPTIONS. */
export function dispatch(site: Site, exchange: Exchange): Route | HttpError | undefined {
  const { request, reply, cxt } = exchange;
  if (request.path[0] !== "/") return request.path === "*" && request.method === "OPTIONS" ? undefined : NOT_FOUND;
  const route = site.resolvesByName ? byName(site, exchange) : site.patterns.match(request.method, request.path, cxt);
  if (route) {
    exchange.route = route;
    return route;
  }
  // The verbs at a path are known only to a resolver of patterns.
  if (site.resolvesByName && site.patterns !== site.app.router.resolver) return NOT_FOUND;
  const allow = site.patterns.allowed(request.path, cxt).join(", ");
  if (allow === "") return NOT_FOUND;
  if (request.method !== "OPTIONS") {
    return new HttpError(405, `This address takes ${allow}.`, { code: "method-not-allowed", headers: { allow } });
  }
  reply.setHeader("allow", allow);
  const asked = request.header("access-control-request-method");
  const target = asked && site.patterns.match(asked, request.path, cxt);
  return target ? preflightOf(target, site) : undefined;
}

function byName({ app }: Site, { request, cxt }: Exchange): Route | undefined {
  const attempt = (method: string): Route | undefined => {
    try {
      return app.router.resolve(`${method} ${request.path}`, cxt, true);
    } catch (error) {
      if (error instanceof RouteError && !(error instanceof MalformedPathError)) return undefined;
      throw error;
    }
  };
  return attempt(request.method) ?? (request.method === "HEAD" ? attempt("GET") : undefined);
}

const preflights = new WeakMap<Route["plan"], Route>();

/** A route with only those steps that answer a CORS preflight, so that `Cors` works on a route or a group. */
function preflightOf(target: Route, site: Site): Route {
  const { plan } = target;
  let route = preflights.get(plan);
  if (!route) {
    route = new Route(site.app.registry, undefined, target.name, target.help);
    route.mount = target.mount;
    route.datasources.push(...(plan.datasources ?? []));
    route.entries.push(...plan.steps.filter((step) => step.effects.preflight).map((step) => step.written));
    preflights.set(plan, route);
  }
  return route;
}
