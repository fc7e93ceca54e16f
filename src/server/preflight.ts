import {
  type Context,
  type Ending,
  type MaybePromise,
  onlySteps,
  type Route,
  runRoute,
  type Step,
  Stop,
} from "../core/index.js";
import type { Exchange } from "../http/exchange.js";
import { ensure } from "../routing/route-index.js";
import { reported } from "./recover.js";
import type { Site } from "./site.js";

/** For each plan, its preflight routes by the numbers of their steps. */
const known = new WeakMap<Route["plan"], Map<string, Route>>();

/**
 * For a CORS preflight, a route with only those steps of the route that it asks about that answer one. So `Cors` works
 * on a route or a group. `answered` is a step that has answered it already.
 */
export function preflightFor(site: Site, { request, cxt }: Exchange, answered?: Step): Route | undefined {
  const asked = request.method === "OPTIONS" && request.header("access-control-request-method");
  const target = asked && site.patterns.match(asked, request.path, cxt);
  if (!target) return undefined;
  const { plan } = target;
  const all = plan.steps.filter(answersPreflights);
  // An outer step's answer stands where an inner one needs a key from a step that is left out.
  const outermost = answered ?? all[0];
  const steps = all.filter((step) => step !== answered && (step === outermost || !lacksKey(step, cxt)));
  if (answered && steps.length === 0) return undefined;
  const routes = known.get(plan) ?? new Map<string, Route>();
  known.set(plan, routes);
  // They all run, and the innermost has the last word, as it has for the request itself.
  return ensure(routes, steps.map(({ number }) => number).join(), () => onlySteps(target, steps));
}

/** An outer step that answers a preflight stops the request, and so hides any that is nearer the route. Runs those. */
export function finishPreflight(site: Site, exchange: Exchange, ending: Ending): MaybePromise<Ending> {
  const { cxt } = exchange;
  const answered = ending instanceof Stop ? cxt.route?.plan.steps.find(answersPreflights) : undefined;
  // Any other step's `Stop` stands.
  if (!answered || exchange.reply.status !== 204 || !(cxt.step === answered || cxt.step?.final)) return ending;
  try {
    const route = preflightFor(site, exchange, answered);
    return route ? runRoute(site.app.router, route, cxt) : ending;
  } catch (thrown) {
    return reported(thrown, "resolving", exchange);
  }
}

function answersPreflights({ effects }: Step): boolean {
  return effects.preflight === true;
}

function lacksKey({ variables, scope }: Step, cxt: Context): boolean {
  const seen = cxt.view(scope.scope);
  return variables.some(
    ({ default: given, sources: [only, other] }) => !given && !other && only?.source === "cxt" && !seen.has(only.key),
  );
}
