import {
  innerSource,
  mountChains,
  type Offer,
  providedIn,
  type Route,
  type SourceRef,
  type Step,
  sourceNameOf,
} from "../../core/index.js";
import { type Finding, finding } from "./finding.js";
import type { Flow } from "./flow.js";

/** Finds the words that hold in another place than their author may think. Each is reported once. */
export function* checkScopes(flow: Flow): Generator<Finding> {
  const seen = new Set<string>();
  for (const [route, place, message] of [
    ...lateRoutes(flow),
    ...includedWords(flow),
    ...unusedOffers(flow),
    ...crossedReads(flow),
  ]) {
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

function* includedWords({ routes }: Flow): Generator<Fault> {
  for (const route of routes) {
    for (const included of route.plan.included) {
      const { name, plan, writtenConditions } = included;
      const matched = !name.startsWith("@") && !route.name.startsWith("@");
      if (matched && !writtenConditions.every((condition) => route.writtenConditions.includes(condition))) {
        const what = `it includes "${name}", so ${route.name} matches only where that route's When holds too`;
        yield [route, route.name, `${what}. Give both that When, or move the shared steps to an @ route.`];
      } else if (
        plan.steps.length + plan.finals.length === 0 &&
        (plan.limits || plan.datasources || plan.conditions.length > 0)
      ) {
        const what = `"${name}" has no steps, and its Provides, Limits and When hold only for its own`;
        yield [route, route.name, `${what}. Write them on a Group.`];
      }
    }
  }
}

/** An offer that no step has a parameter for is misspelt, or comes after the step that it was meant for. */
function* unusedOffers({ routes }: Flow): Generator<Fault> {
  const offers = new Map<Offer, [name: string, route: Route]>();
  const declared = new Set<Offer | undefined>();
  for (const route of routes) {
    for (const { entries } of route.original.lineage) {
      for (const entry of entries)
        if ("offers" in entry)
          for (const [name, offer] of entry.offers) if (!offers.has(offer)) offers.set(offer, [name, route]);
    }
    for (const { bindings, placed } of offers.size > 0 ? [...route.plan.steps, ...route.plan.finals] : []) {
      for (const { name } of bindings) declared.add(placed.offers?.get(name));
    }
  }
  for (const [offer, [name, route]] of offers) {
    if (declared.has(offer)) continue;
    yield [
      route,
      route.name,
      `${offer.by} offers "${name}", but no later step declares that parameter. Correct the name, or move Offers up.`,
    ];
  }
}

function* crossedReads(flow: Flow): Generator<Fault> {
  const before = flow.map.internal("@before").filter(({ datasources }) => datasources.length > 0);
  for (const route of flow.entries.keys()) {
    const hidden = [
      ...(flow.map.isHTTP(route) ? before : []),
      ...[...route.plan.included].filter(({ datasources }) => datasources.length > 0),
    ];
    for (const step of [...route.plan.steps, ...route.plan.finals]) {
      for (const ref of step.scope.scope || hidden.length > 0 ? step.reads : []) {
        const fault = crossing(ref, step, hidden, flow);
        if (fault) yield [route, step.place, `${step.commandName} reads ${ref.label}, ${fault}`];
      }
    }
  }
}

function crossing(ref: SourceRef, step: Step, hidden: readonly Route[], flow: Flow): string | undefined {
  const { source, key } = ref;
  const { scope } = step.scope;
  const name = sourceNameOf(ref);
  const provided = scope && providedIn(scope, name);
  const provider = !provided && hidden.find(({ datasources }) => datasources.some((each) => each.name === name));
  if (provider && flow.map.datasource(name, step)) {
    const fix = `Write the Provides that this step should get on ${provider.name === "@before" ? "a Group" : "its own route"}.`;
    return `but not from the Provides of ${provider.name}, which holds only for its own steps. ${fix}`;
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
