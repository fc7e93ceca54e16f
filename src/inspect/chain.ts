import type { Route, Step } from "../core/index.js";
import { ERROR_ROUTE, type RouteMap } from "./route-map.js";

/** A step that can run when a route is asked for. */
export interface Link {
  readonly step: Step;
  /** False for the steps of a route that may or may not be rerouted to. */
  readonly certain: boolean;
  /** Whether its `path` source still reads the path that was asked for. */
  readonly samePath: boolean;
}

/** The steps that can run for a route, in order: those of `@before`, its own, and those that it reroutes to. */
export function chainOf(route: Route, map: RouteMap): Link[] {
  const seen = new Set<Route>();
  function* follow(each: Route, certain: boolean, samePath: boolean): Generator<Link> {
    if (seen.has(each)) return;
    seen.add(each);
    const { steps, finals } = each.plan;
    for (const step of steps) {
      yield { step, certain: certain && !step.scope.gate, samePath };
      const names = step.effects.reroutes ?? [];
      for (const name of names.filter((target) => !ERROR_ROUTE.test(target))) {
        const { routes, exact } = map.targets(name, step);
        // A route that ends in its one reroute, and has no reply of its own, is only a way to the other.
        const always = each === route && step === steps.at(-1) && names.length === 1 && routes.length === 1;
        const sure = certain && always && !steps.some(({ effects }) => effects.reply);
        for (const target of routes) yield* follow(target, sure, samePath && exact);
      }
    }
    for (const step of finals) yield { step, certain: certain && !step.scope.gate, samePath };
  }
  const before = map.isHTTP(route) ? map.internal("@before") : [];
  const always = before.length === 1 && before[0]?.plan.conditions.length === 0;
  return [...before.flatMap((each) => [...follow(each, always, true)]), ...follow(route, true, true)];
}
