import { type Layer, type Provided, Values } from "./layer.js";

/** What a step sees because of where it was written. A step of a plain route in the served app has none. */
export interface Scope {
  /** The served app, then each mounted app down to the step's own. */
  readonly apps: readonly Layer[];
  /** The path that each of them is mounted under, whole. */
  readonly prefixes: readonly string[];
  /** The apps further in that the route leads to. They are asked only for a name that nothing else has. */
  readonly innerApps: readonly Layer[];
  /** The one that wins comes last. Those of an app further in count as that app does. */
  readonly provided: readonly Provided[];
}

/** The layers that a context reads, the one that wins first. Mounted apps come just before the served one. */
function layersOf(top: Layer, scope: Scope | undefined): Layer[] {
  const layers: Layer[] = [];
  for (let layer: Layer | undefined = top; layer; layer = layer.below) layers.push(layer);
  if (!scope || scope.apps.length === 1) return layers;
  const served = layers.findIndex(({ isApp }) => isApp);
  layers.splice(served, 0, ...scope.apps.slice(1).reverse());
  // A mounted app's `@startup` runs in that app's own layer, under which lie only its defaults.
  const [outermost] = scope.apps as [Layer];
  return layers.includes(outermost) ? layers : [...layers.slice(0, -1), ...layersOf(outermost, undefined)];
}

/** The `Provides` that a name means in a scope, if any. */
export function providedIn({ provided, apps }: Scope, name: string): Provided | undefined {
  return provided.findLast((each) => each.name === name && apps.includes(each.app));
}

/** The datasource that a name means. `Provides` wins, unless a step under it has added another of that name. */
export function sourceIn(top: Layer, scope: Scope | undefined, name: string): object | undefined {
  if (!scope) return top.source(name);
  const layers = layersOf(top, scope);
  const provided = providedIn(scope, name);
  if (provided && !layers.some(({ replaces }) => replaces?.has(provided) || replaces?.has(name)))
    return provided.source;
  return layers.find((layer) => layer.sourceFor(name, scope.apps))?.sourceFor(name, scope.apps);
}

/** Adds a datasource for the app of a step in `scope`. It replaces what a `Provides` around that step gives. */
export function addSource(top: Layer, scope: Scope | undefined, name: string, source: object): void {
  const app = scope && scope.apps.length > 1 ? (scope.apps.at(-1) as Layer) : top;
  const provided = scope && providedIn(scope, name);
  if (app === top) top.sources = (top.sources ?? new Map()).set(name, source);
  else top.addedInside = [...(top.addedInside ?? []), { name, source, app }];
  if (provided) top.replaces = (top.replaces ?? new Set()).add(provided);
}

/** The layer that holds a value. */
export function holderIn(top: Layer, scope: Scope | undefined, key: string): Layer | undefined {
  return scope ? layersOf(top, scope).find((layer) => layer.holds(key)) : top.holder(key);
}

/** The app further in that holds a value. */
export function innerHolder({ innerApps }: Scope, key: string): Layer | undefined {
  return innerApps.findLast((app) => app.holds(key));
}

export function allValues(top: Layer, scope: Scope | undefined): Values {
  const layers = [...(scope?.innerApps ?? []), ...layersOf(top, scope).reverse(), top];
  return Object.assign(new Values(), ...layers.map(({ values }) => values));
}

/** Every datasource by name, in the order that they were added. */
export function allSources(top: Layer, scope: Scope | undefined): Map<string, object> {
  const layers = [...layersOf(top, scope).reverse(), ...(scope?.innerApps ?? [])];
  const added = layers.flatMap(({ sources, addedInside = [] }) => [
    ...(sources?.keys() ?? []),
    ...addedInside.map(({ name }) => name),
  ]);
  const names = [...added, ...(scope?.provided.map(({ name }) => name) ?? [])];
  return new Map(
    names.map((name) => [
      name,
      (sourceIn(top, scope, name) ?? top.innerSource(name) ?? (scope && innerSource(scope, name))) as object,
    ]),
  );
}

/** The datasource of that name that only an app further in has. */
export function innerSource({ provided, innerApps }: Scope, name: string): object | undefined {
  const own = innerApps.findLast(({ sources }) => sources?.has(name))?.sources?.get(name);
  return provided.findLast((each) => each.name === name)?.source ?? own;
}

/** A step's scope in a run that starts from `outer`: the run of a reroute, an error route or a job. */
export function inherit(outer: Scope | undefined, own: Scope | undefined): Scope | undefined {
  if (!outer || !own) return own ?? outer;
  // The job of an unrelated app runs as one of its caller's would.
  const [from, to] = [own.apps[0], outer.apps.at(-1) as Layer];
  const provided = own.provided.map((each) => (each.app === from && from !== to ? { ...each, app: to } : each));
  return {
    apps: [...outer.apps, ...own.apps.slice(1)],
    prefixes: [...outer.prefixes, ...own.prefixes.slice(1).map((prefix) => outer.prefixes.at(-1) + prefix)],
    innerApps: own.innerApps,
    provided: [...outer.provided, ...provided],
  };
}

/** What a step in `scope` hands on to a route of `app`: its `Provides`, and no app further in than that one. */
export function handOn(scope: Scope | undefined, app: Layer): Scope | undefined {
  if (!scope) return undefined;
  const depth = scope.apps.indexOf(app) + 1 || scope.apps.length;
  if (depth === 1 && scope.provided.length === 0) return undefined;
  const { apps, prefixes, provided } = scope;
  return { apps: apps.slice(0, depth), prefixes: prefixes.slice(0, depth), innerApps: [], provided };
}
