// What a route's name means from a given place. Each function gives the candidates in the order that they win: the
// runner takes the first whose `When` holds, and the inspection tools show them all.
import type { App } from "../registry/forward.js";
import { type MountPoint, mountedRoute } from "../registry/mount.js";
import { mountedName } from "../registry/prefix.js";
import type { Registry } from "../registry/registry.js";
import { Group, type Mount, type Route } from "../registry/route.js";
import type { Step } from "./step.js";

type Place = Pick<Mount, "app" | "prefix"> & { group?: Group };

/** The mounts between the served app and the app that a route was written in. */
export function mountsOf(route: Route | undefined): Mount[] {
  return route?.mount ? [route.mount, ...mountsOf(route.mount.route)] : [];
}

/** Each app that is served, by the mounts that lead to it: first none, for the app itself. An app comes only once. */
export function mountChains(app: App, seen = new Set([app])): MountPoint[][] {
  const inner = app.registry.mounts.flatMap((point) =>
    seen.has(point.app) ? [] : mountChains(point.app, seen.add(point.app)).map((rest) => [point, ...rest]),
  );
  return [[], ...inner];
}

/** The routes of this name in the innermost of these mounted apps, as they run in `registry` with no outer step. */
export function mountedInternal(
  registry: Registry,
  name: string,
  [outer, ...rest]: readonly Place[],
): readonly Route[] {
  if (!outer) return registry.named(name);
  return mountedInternal(outer.app.registry, name, rest).map((route) =>
    withoutHooks(registry, route, outer, providesOf(outer.group)),
  );
}

/** The routes that can answer a failure of `route`. A mounted app's come before those of the app around it. */
export function errorRoutes(registry: Registry, route: Route | undefined, status: number | string): readonly Route[] {
  const mounts = mountsOf(route);
  const name = `@${status}`;
  const own = [...registry.named(name), ...registry.named("@error")];
  if (mounts.length === 0) return own;
  return [...inMountedApps(registry, name, mounts), ...inMountedApps(registry, "@error", mounts), ...own];
}

/**
 * Where a step's reroute leads. A name means what it means in the app that the step was written in. If no route has
 * it exactly, `resolve` is the name to ask the resolver for.
 */
export function rerouteTargets(
  registry: Registry,
  name: string,
  step: Step,
): { exact: readonly Route[]; resolve: string } {
  const { mounts } = step.placed;
  const named = (inside: readonly Mount[]): Route[] => {
    if (name.startsWith("@")) return [...inMountedApps(registry, name, inside), ...registry.named(name)];
    return [...new Set([...registry.named(wholeName(name, inside)), ...registry.named(name)])];
  };
  const own = named(mounts);
  // As with a datasource, a name that only an app further in has still works.
  const exact = own.length > 0 || !name.startsWith("@") ? own : named(mountsOf(step.route));
  return { exact, resolve: wholeName(name, mounts) };
}

/** The target of a reroute, without the `@before` and `@after` of the mounted apps that the step is in already. */
export function asRerouted(registry: Registry, target: Route, [earlier, ...further]: readonly Place[]): Route {
  const place = target.mount;
  if (!place || place.withoutHooks || place.app !== earlier?.app || place.prefix !== earlier.prefix) return target;
  const route = withoutHooks(registry, asRerouted(place.app.registry, place.route, further), place, target.group);
  route.alias = target.alias;
  return route;
}

/** A route as a job or a subcommand runs it. `@before` and `@after` are for requests, in a mounted app too. */
export function outsideRequests(registry: Registry, route: Route): Route {
  return /^(\S+ +)?\//.test(route.name) ? route : asRerouted(registry, route, mountsOf(route));
}

function wholeName(name: string, mounts: readonly Mount[]): string {
  return mountedName(mounts.map(({ prefix }) => (prefix === "/" ? "" : prefix)).join(""), name);
}

function inMountedApps(registry: Registry, name: string, mounts: readonly Mount[]): Route[] {
  return mounts.flatMap((_, index) => mountedInternal(registry, name, mounts.slice(0, mounts.length - index)));
}

const providers = new WeakMap<Group, Group>();

/** An internal route is in no group, but the `Provides` around a `Mount` are for the whole app, its `@startup` too. */
function providesOf(group: Group | undefined): Group | undefined {
  if (!group) return undefined;
  const bare = providers.get(group) ?? new Group(undefined, "", "");
  providers.set(group, bare);
  bare.datasources.splice(0, bare.datasources.length, ...group.lineage.flatMap(({ datasources }) => datasources));
  return bare;
}

const known = new WeakMap<Route, { registry: Registry; route: Route }[]>();

/** A route of a mounted app that runs without that app's hooks. There is one for each place, so its plan is made once. */
function withoutHooks(registry: Registry, inner: Route, { app, prefix }: Place, group: Group | undefined): Route {
  const all = known.get(inner) ?? [];
  known.set(inner, all);
  const same = all.find(
    (each) => each.registry === registry && each.route.mount?.prefix === prefix && each.route.group === group,
  );
  if (same) return same.route;
  const route = mountedRoute(registry, inner, { app, prefix, group }, true);
  all.push({ registry, route });
  return route;
}
