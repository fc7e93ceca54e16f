import type { Context } from "../context/context.js";
import type { Limits } from "../context/limits.js";
import type { Registry } from "../registry/registry.js";
import { type Condition, Route } from "../registry/route.js";
import { Splicer } from "./splice.js";
import { Step } from "./step.js";
import { allHold, type Placed, type ScopedCondition, type StepScope } from "./step-scope.js";

declare module "../registry/forward.js" {
  interface RoutePlan extends Plan {}
}

/** A route with its groups and includes spliced in, and all done that can be done before a request. */
export interface Plan {
  readonly steps: readonly Step[];
  /** The `Finally` steps: the route's own, then those of its groups from the innermost out. */
  readonly finals: readonly Step[];
  /** What a request must meet to match. */
  readonly conditions: readonly Condition[];
  readonly limits: Limits | undefined;
  /** Datasources that `Provides` gave the route and its groups. */
  readonly datasources: ReadonlyMap<string, object> | undefined;
  /** What was written wrongly. */
  readonly mistakes: readonly string[];
  /** The served app's `@before` routes, which run ahead of a request for this route. */
  readonly before: readonly Route[];
  /** @internal The routes whose steps it includes. */
  readonly included: ReadonlySet<Route>;
  /** @internal The scope of its own steps. */
  readonly own: StepScope;
  /** @internal */
  readonly scopedConditions: readonly ScopedCondition[];
}

export function compile(route: Route, registry: Registry): Plan {
  const { spliced, own, conditions, blocks, included } = new Splicer(route, registry);
  const provided = own.scope?.provided ?? [];
  const { steps, finals } = numbered(route, spliced.steps, spliced.finals);
  return {
    steps,
    finals,
    conditions: conditions.map(({ test }) => test),
    limits: own.limits,
    datasources: provided.length > 0 ? new Map(provided.map(({ name, source }) => [name, source])) : undefined,
    mistakes: [...blocks].flatMap((block) => block.mistakes),
    before: route.name.startsWith("@") ? [] : registry.named("@before"),
    included,
    own,
    scopedConditions: conditions,
  };
}

function numbered(route: Route, steps: readonly Placed[], finals: readonly Placed[]): Pick<Plan, "steps" | "finals"> {
  return {
    steps: steps.map((placed, index) => new Step(route, index + 1, placed, false)),
    finals: finals.map((placed, index) => new Step(route, steps.length + index + 1, placed, true)),
  };
}

/** A route that runs only these steps of another, each in its scope and whatever the one before it did. */
export function onlySteps(route: Route, steps: readonly Step[]): Route {
  const placed = steps.map((step) => step.placed);
  const compile = (part: Route): Plan => ({ ...route.plan, ...numbered(part, [], placed) });
  return Object.assign(new Route({ version: 0, compile }, undefined, route.name, route.help, route.site), {
    mount: route.mount,
  });
}

/** Whether every `When` of a route holds. */
export function accepts({ plan, name }: Route, cxt: Context): boolean {
  return allHold(plan.scopedConditions, cxt, plan.own.app, name);
}

/** The first of these routes whose conditions hold. */
export function select(routes: readonly Route[], cxt: Context): Route | undefined {
  for (const route of routes) if (accepts(route, cxt)) return route;
  return undefined;
}

/** Those of these routes that `select` can give: up to the first that has no condition. */
export function selectable(routes: readonly Route[]): readonly Route[] {
  const certain = routes.findIndex(({ plan }) => plan.conditions.length === 0);
  return certain < 0 ? routes : routes.slice(0, certain + 1);
}
