import type { App } from "./forward.js";
import { mountedName } from "./prefix.js";
import { type Group, Route, type RouteOwner } from "./route.js";

/** One `Mount`, as it was written. */
export interface MountPoint {
  readonly app: App;
  readonly prefix: string;
  readonly group: Group | undefined;
  /** The routes that the app had then. Later ones are not served. */
  readonly routes: ReadonlySet<Route>;
}

/** @internal A route of a mounted app, as a route of the app around it. */
export function mountedRoute(
  owner: RouteOwner,
  route: Route,
  { app, prefix, group }: Omit<MountPoint, "routes">,
  withoutHooks: boolean,
): Route {
  const outer = new Route(owner, group, mountedName(prefix, route.name), route.help, route.site);
  const wholePrefix = (prefix === "/" ? "" : prefix) + (route.mount?.wholePrefix ?? "");
  outer.mount = { app, prefix, wholePrefix, route, withoutHooks };
  return outer;
}
