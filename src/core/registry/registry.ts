import type { Context } from "../context/context.js";
import { RouteError } from "../context/errors.js";
import { CallSite } from "../runtime/call-site.js";
import { fillRoute, type RouteSpec } from "./add-routes.js";
import { Builder } from "./builder.js";
import type { Facts, GroupBuilder, RouteBuilder } from "./builder-types.js";
import type { PrefixCaptures, RouteCaptures } from "./capture-types.js";
import type { App, RoutePlan } from "./forward.js";
import { type MountPoint, mountedRoute } from "./mount.js";
import { withPrefix } from "./prefix.js";
import { type Group, Route } from "./route.js";

declare module "./forward.js" {
  interface App {
    readonly registry: Registry;
  }
}

/** What later rooms do for a registry. */
interface Services {
  /** Throws for a name that is a malformed pattern. */
  checkName(route: Route, registry: Registry): unknown;
  compile(route: Route, registry: Registry): RoutePlan;
}

/** The routes of an app, in the order that they were registered. */
export class Registry {
  /** Grows with every change to a route, so that what was derived from the routes can tell when it is stale. */
  version = 0;
  /** @internal */
  captureTypes: ReadonlyMap<string, RegExp> = new Map();
  /** @internal */
  readonly mounts: MountPoint[] = [];
  /** @internal The routes in the order that they win, where the resolver has one of its own. */
  ranked: (() => readonly Route[]) | undefined = undefined;
  /** @internal The app's context. */
  readonly context: Context;
  private readonly services: Services;
  private readonly mountedIn: Registry[] = [];
  private readonly all: Route[] = [];
  private readonly byName = new Map<string, Route[]>();
  private readonly byAlias = new Map<string, Route>();

  /** @internal */
  constructor(context: Context, services: Services) {
    this.context = context;
    this.services = services;
  }

  /** Starts a route. */
  Route<Name extends string>(
    name: Name,
    help = "",
  ): RouteBuilder<never, never, Facts<RouteCaptures<Name>, never, never>, Facts<never, never, never>> {
    return new Builder(this, undefined).start(name, help, new CallSite(this.Route)) as never;
  }

  /** Starts a group. Its routes get the path prefix and the group's steps. */
  Group<Prefix extends string = "">(prefix?: Prefix): GroupBuilder<never, Facts<PrefixCaptures<Prefix>, never, never>> {
    return new Builder(this, undefined).Group(prefix) as never;
  }

  /** Serves the routes that another app has now under a fixed path, each with that app's values and datasources. */
  Mount(prefix: string, app: App): this {
    new Builder(this, undefined).Mount(prefix, app);
    return this;
  }

  /** Names a constraint for later patterns: after `CaptureType("sku", /[A-Z]{3}\d+/)`, write `{id:sku}`. */
  CaptureType(name: string, pattern: RegExp): this {
    // A new Map, since what was parsed with the old one is remembered by it.
    this.captureTypes = new Map(this.captureTypes).set(name, pattern);
    return this;
  }

  /** Adds routes written as plain objects. */
  addRoutes(...routes: (RouteSpec | readonly RouteSpec[])[]): this {
    const site = new CallSite(this.addRoutes);
    for (const spec of routes.flat())
      fillRoute(new Builder(this, undefined).start(spec.name, spec.help ?? "", site), spec);
    return this;
  }

  /** Every route, in order. */
  routes(): readonly Route[] {
    return this.all;
  }

  /** The route with exactly this name or alias. Of several that share a name, the first. */
  find(name: string): Route | undefined {
    return this.named(name)[0];
  }

  /** @internal Every route with this name, or else the one with this alias. */
  named(name: string): readonly Route[] {
    const aliased = this.byAlias.get(name);
    return this.byName.get(name) ?? (aliased ? [aliased] : []);
  }

  /** @internal The name that tells a route from those that share its pattern. */
  keyOf(route: Route): string {
    return this.byName.get(route.name)?.length === 1 ? route.name : (route.alias ?? route.name);
  }

  /** @internal */
  compile(route: Route): RoutePlan {
    return this.services.compile(route, this);
  }

  /** @internal Notes a change, here and in the apps that this one is mounted in. */
  changed(): void {
    this.version++;
    for (const outer of this.mountedIn) outer.changed();
  }

  /** @internal */
  add(name: string, help: string, group: Group | undefined, site: CallSite): Route {
    // An error route must run for the requests that a group's steps refuse, so an internal route is in no group.
    const inside = name.startsWith("@") ? undefined : group;
    const whole = withPrefix(inside?.path ?? "", name, inside?.prefix);
    return this.insert(new Route(this, inside, whole, help, site));
  }

  /** @internal Adds a route for each that `app` has now. */
  mount(prefix: string, app: App, group: Group | undefined): void {
    if (/[*?[\\{]|\/:/.test(prefix)) throw new RouteError(`An app is mounted under a fixed path, not "${prefix}".`);
    const routes = (app.registry.ranked?.() ?? app.registry.routes()).filter(({ name }) => !name.startsWith("@"));
    const point = { app, prefix, group, routes: new Set(routes) };
    for (const route of routes) {
      const added = this.insert(mountedRoute(this, route, point, false));
      if (route.alias) this.name(added, route.alias);
    }
    this.mounts.push(point);
    app.registry.mountedIn.push(this);
    this.changed();
  }

  /** @internal */
  name(route: Route, alias: string): void {
    const holder = this.find(alias);
    if (holder && holder !== route) {
      throw new RouteError(`${route.name}: the name "${alias}" already belongs to ${holder.name}.`);
    }
    route.alias = alias;
    this.byAlias.set(alias, route);
  }

  private insert(route: Route): Route {
    const twins = this.byName.get(route.name) ?? [];
    if (this.byAlias.has(route.name) || twins.some((twin) => !twin.alias || twin.writtenConditions.length === 0)) {
      throw new RouteError(
        `The route "${route.name}" is already registered. To repeat a name, give the earlier route a When, and each a Named.`,
      );
    }
    this.services.checkName(route, this);
    this.byName.set(route.name, [...twins, route]);
    this.all.push(route);
    this.changed();
    return route;
  }
}
