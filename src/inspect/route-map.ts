import { type App, mountedName, type Route } from "../core/index.js";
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
  private readonly homes = new Map<string, Map<string, Route>>();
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
    const { verb, everything } = this.pattern(route);
    return verb !== undefined || everything;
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
      const { everything, rooted, verb: own } = entry.pattern;
      if (everything || (!own === !verb && rooted === path.startsWith("/"))) found.push(entry);
      rank = entry.rank;
    }
  }

  /** The internal routes of the mounted apps that a route belongs to, as they run here. */
  home(route: Route): ReadonlyMap<string, Route> | undefined {
    if (!route.mount) return undefined;
    const apps: App[] = [];
    for (let mount: Route["mount"] = route.mount; mount; mount = mount.route.mount) apps.push(mount.app);
    const key = `${route.mount.wholePrefix} ${apps.map((app) => this.numberOf(app))}`;
    let home = this.homes.get(key);
    if (!home) {
      const names = apps.flatMap((app) => app.registry.routes().map(({ name }) => name));
      const internal = names.filter((name) => name.startsWith("@"));
      home = new Map(internal.map((name) => [name, this.app.registry.atHome(name, route) as Route]));
      this.homes.set(key, home);
    }
    return home;
  }

  /** The route that answers a failure of `route` with this status, if there is one. */
  errorRoute(route: Route | undefined, status: number | string): Route | undefined {
    const home = route && this.home(route);
    const { registry } = this.app;
    return home?.get(`@${status}`) ?? home?.get("@error") ?? registry.find(`@${status}`) ?? registry.find("@error");
  }

  /** Where a reroute from a route can lead. An exact one keeps the captures. */
  targets(name: string, from: Route): { routes: Route[]; exact: boolean } {
    const { registry } = this.app;
    const full = mountedName(from.mount?.wholePrefix ?? "", name);
    const named = this.home(from)?.get(name) ?? registry.find(full) ?? registry.find(name);
    if (named) {
      const shared = named.alias !== name && registry.keyOf(named) !== named.name;
      return { routes: shared ? registry.routes().filter((twin) => twin.name === named.name) : [named], exact: true };
    }
    if (this.resolvesByName || name.startsWith("@")) return { routes: [], exact: false };
    try {
      return { routes: contenders(this.matches(full)).map(({ route }) => route), exact: false };
    } catch {
      return { routes: [], exact: false };
    }
  }

  private numberOf(app: App): number {
    if (!this.numbers.has(app)) this.numbers.set(app, this.numbers.size);
    return this.numbers.get(app) as number;
  }
}

/** Of the routes that match, those that can win: up to the first that has no condition. */
export function contenders(matches: readonly Entry[]): Entry[] {
  const certain = matches.findIndex(({ route }) => route.plan.conditions.length === 0);
  return matches.slice(0, certain < 0 ? undefined : certain + 1);
}
