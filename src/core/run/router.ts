import { Context } from "../context/context.js";
import { RouteError, TimeoutError } from "../context/errors.js";
import { Lifetime } from "../context/lifetime.js";
import { Progress } from "../context/progress.js";
import { asRerouted, outsideRequests, rerouteTargets } from "../plan/names.js";
import { select } from "../plan/plan.js";
import type { Step } from "../plan/step.js";
import type { Registry } from "../registry/registry.js";
import type { Route } from "../registry/route.js";
import { isError } from "../runtime/values.js";
import { inheritFrom } from "./frame.js";
import { Jobs } from "./jobs.js";
import { runRoute } from "./run.js";

declare module "../registry/forward.js" {
  interface App {
    readonly router: Router;
  }
}

/** Turns the name of a request into the name of a route, or throws `RouteError`. */
export interface RequestResolver {
  resolve(name: string, cxt: Context): string;
  /** @internal The routes in the order that they win. */
  ranked?(): readonly { route: Route }[];
}

const routers = new WeakMap<Context, Router>();

/** @internal The router of the app that has this context. */
export function routerOf(app: Context): Router {
  return routers.get(app) as Router;
}

/** Finds the route for a name and runs it. */
export class Router {
  /** @internal The resolver that the user set. */
  resolver: RequestResolver | undefined = undefined;

  /** @internal */
  readonly jobs = new Jobs();
  /** @internal */
  readonly registry: Registry;

  /** @internal */
  constructor(registry: Registry) {
    this.registry = registry;
    routers.set(registry.context, this);
  }

  /** Replaces the default resolver, which takes a name as it is (and, over HTTP, matches it against patterns). */
  setRequestResolver(resolver: RequestResolver): void {
    this.resolver = resolver;
    this.registry.ranked = resolver.ranked && (() => resolver.ranked?.().map(({ route }) => route) ?? []);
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
   * Runs the route for `name` in that very context, and rejects when the route fails. In a context of its own, such as
   * `cxt.child()`, the run is a job: it has its own limits, and commits or rolls back by itself. A tainted request, one
   * whose name comes from outside the program, cannot reach a route whose name starts with `@`.
   */
  async handleRequest(name: string, cxt: Context, taint = false): Promise<void> {
    const { lifetime } = cxt;
    let error: Error | undefined;
    // A route is running in this very context, and not only in one below it.
    if (lifetime && !lifetime.ended && lifetime === cxt.shared.owner) {
      error = await this.runNested(name, cxt, lifetime, taint);
    } else {
      let caller = lifetime;
      while (caller?.ended) caller = caller.outer;
      const route = this.resolve(name, cxt, taint);
      error = await this.runAlone(route, name, cxt, new Lifetime(caller?.baseLimits, caller));
    }
    if (error) throw error;
  }

  /** @internal Runs a route as one unit of work, with its commit and clean-up hooks. Gives its error, if any. */
  async runAlone(route: Route, name: string, cxt: Context, lifetime: Lifetime): Promise<Error | undefined> {
    cxt.lifetime = lifetime;
    cxt.shared.owner = lifetime;
    cxt.progress.requestName = name;
    cxt.progress.error = undefined;
    const inherited = inheritFrom({ cxt, limits: lifetime.baseLimits }, route);
    const ending = await runRoute(this, outsideRequests(this.registry, route), cxt, inherited);
    lifetime.leave();
    const error = await lifetime.commit(isError(ending) ? ending : undefined, cxt);
    lifetime.ended = { error };
    await lifetime.cleanUp(cxt);
    return error;
  }

  /** @internal */
  resolve(name: string, cxt: Context, taint = false): Route {
    const route = taint && name.startsWith("@") ? undefined : this.lookUp(name, cxt);
    if (route && !(taint && route.name.startsWith("@"))) return route;
    const internal = taint && (route?.name ?? name).startsWith("@");
    throw new RouteError(internal ? `"${name}" is internal: a request cannot name it.` : `No route matches "${name}".`);
  }

  /** @internal The target of a step's `Reroute`. */
  reroute(name: string, step: Step, cxt: Context): Route {
    const { exact, resolve } = rerouteTargets(this.registry, name, step);
    return asRerouted(this.registry, select(exact, cxt) ?? this.resolve(resolve, cxt), step.placed.mounts);
  }

  /** Runs a route as a part of the one that is running. Its hooks wait for that one's end, unless it fails. */
  private async runNested(
    name: string,
    caller: Context,
    lifetime: Lifetime,
    taint: boolean,
  ): Promise<Error | undefined> {
    const { captures, error } = caller.progress;
    const progress = Object.assign(new Progress(caller.progress), { requestName: name, captures, error });
    const cxt = new Context(caller.shared, progress, caller.scope, lifetime);
    const route = this.resolve(name, cxt, taint);
    const { setting, limits } = lifetime;
    const standIns = lifetime.standIns && new Map(lifetime.standIns);
    const ending = await runRoute(this, route, cxt, inheritFrom({ cxt, limits }, route));
    // The calling step goes on, and the transport must hold the request to that step's limits again.
    if (setting) lifetime.enter(setting, false);
    if (!isError(ending)) return undefined;
    const failure = await lifetime.commit(ending, cxt, progress);
    if (ending instanceof TimeoutError) [progress.standIns, lifetime.standIns] = [lifetime.standIns, standIns];
    return failure;
  }

  private lookUp(name: string, cxt: Context): Route | undefined {
    const named = (exact: string): Route | undefined => select(this.registry.named(exact), cxt);
    if (name.startsWith("@") && this.hasRoute(name)) return named(name);
    if (this.resolver) return named(this.resolver.resolve(name, cxt));
    // The transport's patterns are those of the served app, which may be another than this router's.
    const matched = cxt.lifetime?.root.resolve(name, cxt);
    return matched?.plan.own.app === this.registry.context ? matched : (named(name) ?? matched);
  }
}
