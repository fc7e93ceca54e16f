import type { Context } from "./context.js";
import { RouteError } from "./errors.js";
import { Lifetime } from "./lifetime.js";
import { rerouted } from "./mount.js";
import { mountedName } from "./prefix.js";
import type { Registry } from "./registry.js";
import type { Route } from "./route.js";
import { runRoute } from "./run.js";

/** An application: its routes, what runs them, and the values and datasources that all requests share. */
export interface App {
  readonly registry: Registry;
  readonly router: Router;
  readonly context: Context;
}

/** Turns the name of a request into the name of a route, or throws `RouteError`. */
export interface RequestResolver {
  resolve(name: string, cxt: Context): string;
  /** @internal The routes in the order that they win. */
  ranked?(): readonly { route: Route }[];
}

/** Finds the route for a name and runs it. */
export class Router {
  /** @internal The resolver that the user set. */
  resolver: RequestResolver | undefined = undefined;

  /** @internal */
  constructor(private readonly registry: Registry) {}

  /** Replaces the default resolver, which takes a name as it is (and, over HTTP, matches it against patterns). */
  setRequestResolver(resolver: RequestResolver): void {
    this.resolver = resolver;
  }

  /** Whether a route has exactly this name or alias. */
  hasRoute(name: string): boolean {
    return this.registry.find(name) !== undefined;
  }

  /** The name of the route that answers `name`. Throws `RouteError` when none does. */
  resolveRequest(name: string, cxt: Context): string {
    return this.registry.keyOf(this.resolve(name, cxt));
  }

  /**
   * Runs the route for `name` in that very context, and rejects when the route fails. A tainted request, one whose
   * name comes from outside the program, cannot reach a route whose name starts with `@`.
   */
  async handleRequest(name: string, cxt: Context, taint = false): Promise<void> {
    const { route: outerRoute, step, requestName, captures, mounted, error: outerError } = cxt;
    const route = this.resolve(name, cxt, taint);
    // Inside a running request, its own end runs the hooks.
    const outer = cxt.lifetime && !cxt.lifetime.ended ? cxt.lifetime : undefined;
    const lifetime = outer ?? new Lifetime();
    const { limits } = lifetime;
    cxt.lifetime = lifetime;
    cxt.requestName = name;
    if (!outer) cxt.error = undefined;

    const ending = await runRoute(this, route, cxt);
    let error = ending instanceof Error ? ending : undefined;
    if (outer) {
      Object.assign(cxt, { route: outerRoute, step, requestName, captures, mounted, error: outerError });
      outer.limits = limits;
      if (outerRoute) outer.enter(outerRoute);
    } else {
      error = await lifetime.commit(error, cxt);
      lifetime.ended = { error };
      await lifetime.cleanUp(cxt);
    }
    if (error) throw error;
  }

  /** @internal */
  resolve(name: string, cxt: Context, taint = false): Route {
    const route = taint && name.startsWith("@") ? undefined : this.lookUp(name, cxt);
    if (route && !(taint && route.name.startsWith("@"))) return route;
    const internal = taint && (route?.name ?? name).startsWith("@");
    throw new RouteError(internal ? `"${name}" is internal: a request cannot name it.` : `No route matches "${name}".`);
  }

  /** @internal The target of a `Reroute`. In a mounted app, a name means what it meant at home. */
  reroute(name: string, cxt: Context): Route {
    const { registry } = this;
    const full = mountedName(cxt.route?.mount?.wholePrefix ?? "", name);
    const found = (): Route => registry.select(full, cxt) ?? registry.select(name, cxt) ?? this.resolve(full, cxt);
    return registry.atHome(name, cxt.route) ?? rerouted(registry, found(), cxt.route);
  }

  private lookUp(name: string, cxt: Context): Route | undefined {
    if (name.startsWith("@") && this.hasRoute(name)) return this.registry.select(name, cxt);
    if (this.resolver) return this.registry.select(this.resolver.resolve(name, cxt), cxt);
    return cxt.lifetime?.resolve(name, cxt) ?? this.registry.select(name, cxt);
  }
}
