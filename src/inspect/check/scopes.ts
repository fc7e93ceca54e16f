import { innerSource, mountChains, providedIn, type Route, type SourceRef, type Step } from "../../core/index.js";
import { type Finding, finding } from "./finding.js";
import type { Flow } from "./flow.js";

/** Finds the words that hold in another place than their author may think. Each is reported once. */
export function* checkScopes(flow: Flow): Generator<Finding> {
  const seen = new Set<string>();
  for (const [route, place, message] of [...lateRoutes(flow), ...includedConditions(flow), ...crossedReads(flow)]) {
    if (!seen.has(message)) yield finding("out-of-scope", route, `${place}: ${message}`);
    seen.add(message);
  }
}

type Fault = [route: Route, place: string, message: string];

function* lateRoutes({ map }: Flow): Generator<Fault> {
  const apps = mountChains(map.app).map((mounts) => mounts.at(-1)?.app ?? map.app);
  for (const { app, prefix, routes } of apps.flatMap(({ registry }) => registry.mounts)) {
    for (const route of app.registry.routes()) {
      if (routes.has(route) || route.name.startsWith("@")) continue;
      const what = `"${route.name}" was added after its app was mounted at ${prefix}, so it is not served there`;
      yield [route, route.name, `${what}. Call Mount after the app's last route.`];
    }
  }
}

function* includedConditions({ routes }: Flow): Generator<Fault> {
  for (const route of routes) {
    for (const included of route.plan.included) {
      if (included.name.startsWith("@")) continue;
      if (included.writtenConditions.every((condition) => route.writtenConditions.includes(condition))) continue;
      const what = `it includes "${included.name}", so ${route.name} matches only where that route's When holds too`;
      yield [route, route.name, `${what}. Give both that When, or move the shared steps to an @ route.`];
    }
  }
}

function* crossedReads(flow: Flow): Generator<Fault> {
  const before = flow.map.internal("@before").flatMap(({ datasources }) => datasources.map(({ name }) => name));
  for (const route of flow.entries.keys()) {
    const hidden = flow.map.isHTTP(route) ? before : [];
    for (const step of [...route.plan.steps, ...route.plan.finals]) {
      for (const ref of step.scope.scope || hidden.length > 0 ? step.reads : []) {
        const fault = crossing(ref, step, hidden, flow);
        if (fault) yield [route, step.place, `${step.commandName} reads ${ref.label}, ${fault}`];
      }
    }
  }
}

function crossing({ source, key }: SourceRef, step: Step, before: readonly string[], flow: Flow): string | undefined {
  const { scope } = step.scope;
  const name = source === "datasource" ? key : source;
  const provided = scope && providedIn(scope, name);
  if (!provided && before.includes(name) && flow.map.datasource(name, step)) {
    return "but not from the Provides of @before, which holds only for its own steps. Write that Provides on a Group.";
  }
  if (!scope) return undefined;
  const own = flow.map.app.context.child().view({ ...scope, innerApps: [], provided: provided ? [provided] : [] });
  const borrowed =
    source === "cxt"
      ? !own.has(key) && scope.innerApps.some((app) => app.holds(key))
      : !own.datasource(name) && innerSource(scope, name);
  if (borrowed) return "which only the mounted app has. Add it to the app that this step is written in.";
  const further = provided ? scope.apps.slice(scope.apps.indexOf(provided.app) + 1) : [];
  if (further.some(({ sources }) => (sources?.get(name) ?? provided?.source) !== provided?.source)) {
    return `which its own app has, but a Provides around the Mount replaces. Remove or rename one "${name}".`;
  }
  return undefined;
}
