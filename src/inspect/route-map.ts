import {
  type App,
  asRerouted,
  type Datasource,
  errorRoutes,
  type Mount,
  mountChains,
  mountedInternal,
  mountsOf,
  type Route,
  rerouteTargets,
  type Step,
  selectable,
} from "../core/index.js";
import { joinPath, splitPath } from "../routing/path.js";
import { type Pattern, patternOf, splitVerb } from "../routing/pattern.js";
import { URIPathResolver } from "../routing/resolver.js";
import { type Entry, RouteIndex } from "../routing/route-index.js";

export const ERROR_ROUTE = /^@([45]\d\d|error)$/;

/** Which routes a name can lead to, worked out without running a condition or a resolver. */
export class RouteMap {
  /** Whether the user's own resolver decides, so that patterns may mean anything. */
  readonly resolvesByName: boolean;
  /** The routes that a request can match, the one that wins first. */
  readonly ranked: readonly Entry[];
  private index: RouteIndex | undefined;
  private readonly numbers = new Map<App, number>();

  constructor(readonly app: App) {
    const { resolver } = app.router;
    this.resolvesByName = resolver !== undefined && resolver.resolve !== URIPathResolver.prototype.resolve;
    this.ranked = (resolver instanceof URIPathResolver ? resolver : new URIPathResolver(app.registry)).ranked();
  }

  pattern(route: Route): Pattern {
    return patternOf(route, this.app.registry);
  }

  /** Whether HTTP requests are matched against the route's name. */
  isHTTP(route: Route): boolean {
    const { verbs, everything } = this.pattern(route);
    return verbs !== undefined || everything;
  }

  /** The routes whose patterns fit a name, the one that wins first. With `anyVerb`, those of other verbs too. */
  matches(name: string, anyVerb = false): Entry[] {
    if (!this.index) {
      this.index = new RouteIndex();
      for (const entry of this.ranked) this.index.add(entry);
    }
    const [verb, path] = splitVerb(name);
    const bare = joinPath(splitPath(path.replace(/[?#].*/s, "")));
    const found: Entry[] = [];
    for (let rank = -1; ; ) {
      const entry = this.index.find(bare, anyVerb ? undefined : verb, rank);
      if (!entry) return found;
      const { everything, rooted, verbs: own } = entry.pattern;
      if (everything || (!own === !verb && rooted === path.startsWith("/"))) found.push(entry);
      rank = entry.rank;
    }
  }

  /** Every route, and then the internal ones of mounted apps as they run here. */
  allRoutes(): Route[] {
    const { registry } = this.app;
    if (registry.mounts.length === 0) return [...registry.routes()];
    // The routes of one mounted app share its internal routes, so one of them stands for all.
    const places = new Map(registry.routes().map((route) => [mountsOf(route).map(this.keyOf).join(), mountsOf(route)]));
    const chains = [...places.values()].flatMap((mounts) => mounts.map((_, index) => mounts.slice(0, index + 1)));
    const internal = (mounts: readonly Pick<Mount, "app" | "prefix">[], wanted: RegExp): Route[] =>
      [
        ...new Set(
          mounts
            .at(-1)
            ?.app.registry.routes()
            .map(({ name }) => name),
        ),
      ]
        .filter((name) => wanted.test(name))
        .flatMap((name) => mountedInternal(registry, name, mounts));
    const hooks = mountChains(this.app).flatMap((mounts) => internal(mounts, /^@(startup|shutdown)$/));
    const others = chains.flatMap((mounts) => internal(mounts, /^@(?!(startup|shutdown)$)/));
    return [...new Set([...registry.routes(), ...hooks, ...others])];
  }

  /** The routes that can run as `@before`, `@after` or another internal route of the served app. */
  internal(name: string): readonly Route[] {
    return selectable(this.app.registry.named(name));
  }

  /** The routes that can answer a failure of `route` with this status. */
  errorRoutes(route: Route | undefined, status: number | string): readonly Route[] {
    return selectable(errorRoutes(this.app.registry, route, status));
  }

  /** Where a step's reroute can lead. An exact one keeps the captures. */
  targets(name: string, step: Step): { routes: Route[]; exact: boolean } {
    const { registry } = this.app;
    const { exact, resolve } = rerouteTargets(registry, name, step);
    const asRun = (routes: readonly Route[]): Route[] =>
      routes.map((route) => asRerouted(registry, route, step.placed.mounts));
    if (exact.length > 0) return { routes: asRun(selectable(exact)), exact: true };
    if (this.resolvesByName || name.startsWith("@")) return { routes: [], exact: false };
    try {
      return { routes: asRun(contenders(this.matches(resolve)).map(({ route }) => route)), exact: false };
    } catch {
      return { routes: [], exact: false };
    }
  }

  /** The routes that a step can start as a job. */
  jobs(step: Step): Route[] {
    const { starts } = step.effects;
    const found = starts && this.targets(starts.route, step);
    return found?.exact ? found.routes : [];
  }

  /** The datasource that a name means for a step, if it is there before any step runs. */
  datasource(name: string, step: Step): Datasource | undefined {
    return step.datasource(name, this.app.context);
  }

  /** A word for one place where an app is mounted. */
  readonly keyOf = ({ app, prefix }: Mount): string => {
    if (!this.numbers.has(app)) this.numbers.set(app, this.numbers.size);
    return `${this.numbers.get(app)} ${prefix}`;
  };
}

/** Of the routes that match, those that can win: up to the first that has no condition. */
export function contenders(matches: readonly Entry[]): Entry[] {
  return matches.slice(0, selectable(matches.map(({ route }) => route)).length);
}
