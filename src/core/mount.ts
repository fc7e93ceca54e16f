import { RouteError } from "./errors.js";
import { mountedName } from "./prefix.js";
import type { Registry } from "./registry.js";
import { Group, type Mount, Route } from "./route.js";
import type { App } from "./router.js";

type Place = Pick<Mount, "app" | "prefix">;

/** Adds a route to `registry` for each that `app` has now, in a group whose steps are its `@before` and `@after`. */
export function mount(registry: Registry, prefix: string, app: App, parent: Group | undefined): void {
  if (/[*?[\\{]|\/:/.test(prefix)) throw new RouteError(`An app is mounted under a fixed path, not "${prefix}".`);
  const group = new Group(parent, prefix);
  // A guard that the app gets later must hold here too.
  const follow = (): void => {
    const [before, after] = [app.registry.find("@before"), app.registry.find("@after")?.plan];
    const finals = after ? [...after.steps, ...after.finals].map((step) => ({ ...step.written, final: true })) : [];
    group.entries.splice(0, group.entries.length, ...(before ? [before] : []), ...finals);
    registry.changed();
  };
  app.registry.listeners.push(follow);
  follow();
  for (const route of app.router.resolver?.ranked?.().map((entry) => entry.route) ?? app.registry.routes()) {
    if (route.name.startsWith("@")) continue;
    const added = registry.insert(proxy(registry, route, group, { app, prefix }));
    if (route.alias) registry.name(added, route.alias);
  }
  registry.mounted.push(app);
}

/** The target of a reroute, without the `@before` and `@after` of the mounted apps that `from` is in already. */
export function rerouted(registry: Registry, target: Route, from: Route | undefined): Route {
  const [place, earlier] = [target.mount, from?.mount];
  if (!place || place.app !== earlier?.app || place.prefix !== earlier.prefix) return target;
  const route = proxy(registry, rerouted(place.app.registry, place.route, earlier.route), target.group?.group, place);
  route.alias = target.alias;
  return route;
}

/** A route of a mounted app, as it runs in `registry`. */
export function proxy(registry: Registry, route: Route, group: Group | undefined, { app, prefix }: Place): Route {
  const outer = new Route(registry, group, mountedName(prefix, route.name), route.help);
  const wholePrefix = (prefix === "/" ? "" : prefix) + (route.mount?.wholePrefix ?? "");
  outer.entries.push(route);
  outer.mount = { app, prefix, wholePrefix, route, contexts: [app.context, ...(route.mount?.contexts ?? [])] };
  return outer;
}
