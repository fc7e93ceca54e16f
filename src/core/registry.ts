import { addRoute, type RouteSpec } from "./add-routes.js";
import { Builder } from "./builder.js";
import type { GroupBuilder, RouteBuilder } from "./builder-types.js";
import type { Context } from "./context.js";
import { RouteError } from "./errors.js";
import { proxy } from "./mount.js";
import { withPrefix } from "./prefix.js";
import { type Group, Route } from "./route.js";
import type { App } from "./router.js";

/** The routes of an app, in the order that they were registered. */
export class Registry {
  /** @internal Grows with every change, so that what was derived from the routes knows when it is stale. */
  version = 0;
  /** @internal */
  captureTypes: ReadonlyMap<string, RegExp> = new Map();
  /** @internal The apps mounted here. */
  readonly mounted: App[] = [];
  /** @internal */
  readonly listeners: (() => void)[] = [];
  private readonly all: Route[] = [];
  private readonly byName = new Map<string, Route[]>();
  private readonly byAlias = new Map<string, Route>();

  /** @internal `checkName` throws for a name that is a malformed pattern. */
  constructor(private readonly checkName: (route: Route, registry: Registry) => unknown) {}

  /** Starts a route. */
  Route(name: string, help = ""): RouteBuilder<never, never> {
    return new Builder(this, undefined).Route(name, help) as never;
  }

  /** Starts a group. Its routes get the path prefix and the group's steps. */
  Group(prefix = ""): GroupBuilder<never> {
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
    for (const spec of routes.flat()) addRoute(new Builder(this, undefined), spec);
    return this;
  }

  /** Every route, in order. */
  routes(): readonly Route[] {
    return this.all;
  }

  /** The route with exactly this name or alias. Of several that share a name, the first. */
  find(name: string): Route | undefined {
    return this.byName.get(name)?.[0] ?? this.byAlias.get(name);
  }

  /** @internal The route with this alias, or the first with this name whose conditions hold. */
  select(name: string, cxt: Context): Route | undefined {
    return this.byName.get(name)?.find((route) => route.accepts(cxt)) ?? this.byAlias.get(name);
  }

  /** @internal The name that tells a route from those that share its pattern. */
  keyOf(route: Route): string {
    return this.byName.get(route.name)?.length === 1 ? route.name : (route.alias ?? route.name);
  }

  /** @internal An internal route of the mounted app that `from` belongs to, as it runs here. */
  atHome(name: string, from: Route | undefined): Route | undefined {
    const place = from?.mount;
    if (!place || !name.startsWith("@")) return undefined;
    const home = place.app.registry;
    const route = home.atHome(name, place.route) ?? home.find(name);
    return route && proxy(this, route, undefined, place);
  }

  /** @internal Notes a change, here and in the apps that this one is mounted in. */
  changed(): void {
    this.version++;
    for (const listener of this.listeners) listener();
  }

  /** @internal */
  add(name: string, help: string, group: Group | undefined): Route {
    // An error route must run for the requests that a group's steps refuse, so an internal route is in no group.
    const inside = name.startsWith("@") ? undefined : group;
    return this.insert(new Route(this, inside, withPrefix(inside?.prefix ?? "", name), help));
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

  /** @internal */
  insert(route: Route): Route {
    const twins = this.byName.get(route.name) ?? [];
    if (this.byAlias.has(route.name) || twins.some((twin) => !twin.alias || twin.plan.conditions.length === 0)) {
      throw new RouteError(
        `The route "${route.name}" is already registered. To repeat a name, give the earlier route a When, and each a Named.`,
      );
    }
    this.checkName(route, this);
    this.byName.set(route.name, [...twins, route]);
    this.all.push(route);
    this.changed();
    return route;
  }
}
