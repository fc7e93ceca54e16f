import {
  accepts,
  type Context,
  type Registry,
  type RequestResolver,
  type Route,
  RouteError,
  select,
} from "../core/index.js";
import { type Capturing, capturingOf, Match } from "./match.js";
import { joinPath, splitPath } from "./path.js";
import { onlyVerb, type Pattern, patternOf, splitVerb } from "./pattern.js";
import { type Entry, ensure, RouteIndex, takesVerb } from "./route-index.js";
import { bySpecificity } from "./specificity.js";

const STANDARD_VERBS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];

/** The verbs that a pattern answers: its own, and the standard ones that its glob matches. */
export function verbsOf(pattern: Pattern): string[] {
  const literals = pattern.verbs?.flatMap(({ literal }) => literal || []) ?? [];
  return [...new Set([...STANDARD_VERBS.filter((verb) => takesVerb(pattern, verb)), ...literals])];
}

/** The verbs to ask a user's resolver with, in order. A GET route answers HEAD too. */
export function verbsToTry(verb: string): string[] {
  return verb === "HEAD" ? [verb, "GET"] : [verb];
}

/** One tree for each form of name: `GET /a`, `/a` and `a`. */
type Indexes = Record<"verb" | "rooted" | "bare", RouteIndex>;

/**
 * Resolves a name such as `"GET /notes/7"` against the routes' patterns, and leaves what they captured in the
 * context for the `path` source.
 *
 * @example
 * app.router.setRequestResolver(new URIPathResolver(app.registry, { wins: "most-specific" }));
 */
export class URIPathResolver implements RequestResolver {
  private readonly mostSpecific: boolean;
  private indexes: Indexes | undefined = undefined;
  private indexedAt = -1;

  constructor(
    private readonly registry: Registry,
    options: { wins?: "first-registered" | "most-specific" } = {},
  ) {
    this.mostSpecific = options.wins === "most-specific";
  }

  resolve(name: string, cxt: Context): string {
    const route = name.startsWith("@") ? select(this.registry.named(name), cxt) : this.matchName(name, cxt);
    if (!route) throw new RouteError(`No route matches "${name}".`);
    return this.registry.keyOf(route);
  }

  /** @internal */
  matchName(name: string, cxt: Context): Route | undefined {
    if (name.startsWith("@")) return undefined;
    const [verb, path] = splitVerb(name);
    if (verb !== undefined) return this.match(verb, path.replace(/[?#].*/s, ""), cxt);
    const rooted = path.startsWith("/");
    return this.first(this.index()[rooted ? "rooted" : "bare"], rooted ? path : joinPath(path.split("/")), "", cxt);
  }

  /** @internal The route for a verb and a path that is still encoded. */
  match(verb: string, path: string, cxt: Context): Route | undefined {
    return this.first(this.index().verb, path, verb, cxt);
  }

  /** @internal The verbs that some route answers at this path, for `Allow`. None when no route has the path. */
  allowed(path: string, cxt: Context): string[] {
    const index = this.index().verb;
    let entry = index.find(path, undefined, -1);
    if (!entry) return [];
    const verbs = new Set<string>();
    for (; entry; entry = index.find(path, undefined, entry.rank)) {
      cxt.captures = new Match(entry.pattern, path, entry.capturing);
      if (accepts(entry.route, cxt)) for (const verb of verbsOf(entry.pattern)) verbs.add(verb);
    }
    cxt.captures = undefined;
    if (verbs.size === 0) return [];
    return [...new Set([...STANDARD_VERBS.filter((verb) => verbs.has(verb) || verb === "OPTIONS"), ...verbs])];
  }

  /** @internal The routes that a request can match, the one that wins first. */
  ranked(): Entry[] {
    const { registry } = this;
    const routes = registry.routes().filter((route) => !route.name.startsWith("@"));
    const patterns = routes.map((route) => ({ route, pattern: patternOf(route, registry) }));
    if (this.mostSpecific) patterns.sort((a, b) => bySpecificity(a.pattern, b.pattern));
    const shared = new Map<string, Capturing>();
    return patterns.map(({ route, pattern }, rank) => {
      const own = capturingOf(pattern);
      const likeness = own.map(({ segment, index }) => `${index} ${segment.names} ${segment.shape}`).join("/");
      const capturing = ensure(shared, likeness, () => own);
      const conditional = route.plan.conditions.length > 0;
      return { route, pattern, rank, verb: onlyVerb(pattern), conditional, capturing };
    });
  }

  private first(index: RouteIndex, path: string, verb: string, cxt: Context): Route | undefined {
    // A search decodes only the segments that it gets to, but any that is malformed is an error.
    if (path.includes("%")) splitPath(path);
    const earlier = cxt.captures;
    for (let entry = index.find(path, verb, -1); entry; entry = index.find(path, verb, entry.rank)) {
      // A condition may read the captures.
      cxt.captures = new Match(entry.pattern, path, entry.capturing);
      if (!entry.conditional || accepts(entry.route, cxt)) return entry.route;
    }
    cxt.captures = earlier;
    return undefined;
  }

  private index(): Indexes {
    if (this.indexes && this.indexedAt === this.registry.version) return this.indexes;
    const indexes = { verb: new RouteIndex(), rooted: new RouteIndex(), bare: new RouteIndex() };
    for (const entry of this.ranked()) {
      const { everything, verbs, rooted } = entry.pattern;
      const own = verbs ? indexes.verb : rooted ? indexes.rooted : indexes.bare;
      for (const index of everything ? Object.values(indexes) : [own]) index.add(entry);
    }
    this.indexes = indexes;
    this.indexedAt = this.registry.version;
    return indexes;
  }
}
