import type { MaybePromise } from "../core/async.js";
import { Stop } from "../core/interrupts.js";
import { Route } from "../core/route.js";
import { type Ending, runRoute } from "../core/run.js";
import type { Exchange } from "../http/exchange.js";
import { reported } from "./recover.js";
import type { Site } from "./site.js";

const known = new WeakMap<Route["plan"], Route>();

/**
 * For a CORS preflight, a route with only those steps of the route that it asks about that answer one. So `Cors` works
 * on a route or a group.
 */
export function preflightFor(site: Site, { request, cxt }: Exchange): Route | undefined {
  const asked = request.method === "OPTIONS" && request.header("access-control-request-method");
  const target = asked && site.patterns.match(asked, request.path, cxt);
  if (!target) return undefined;
  const { plan } = target;
  let route = known.get(plan);
  if (!route) {
    route = new Route(site.app.registry, undefined, target.name, target.help);
    route.mount = target.mount;
    route.datasources.push(...(plan.datasources ?? []));
    // As `Finally` steps they all run, and the innermost has the last word, as it has for the request itself.
    for (const step of plan.steps) if (step.effects.preflight) route.entries.push({ ...step.written, final: true });
    known.set(plan, route);
  }
  return route;
}

/** An outer step that answers a preflight stops the request, and so hides any that is nearer the route. Runs those. */
export function finishPreflight(site: Site, exchange: Exchange, ending: Ending): MaybePromise<Ending> {
  const { cxt } = exchange;
  const answered = ending instanceof Stop && exchange.reply.status === 204;
  try {
    const route = answered ? preflightFor(site, exchange) : undefined;
    return route?.plan.finals.length ? runRoute(site.app.router, route, cxt) : ending;
  } catch (thrown) {
    return reported(thrown, "resolving", exchange);
  }
}
