import type { Route } from "../core/route.js";
import type { Pattern } from "./pattern.js";
import type { Segment } from "./segment.js";

/** A route in the index. Of two that match, the one with the lower rank wins. */
export interface Entry {
  readonly route: Route;
  readonly pattern: Pattern;
  readonly rank: number;
  /** The verb, when it is no glob. */
  readonly verb: string | undefined;
}

interface Glob {
  readonly segment: Segment;
  readonly node: RouteIndex;
}

/** A tree of segments. A search follows every branch that fits, but none that cannot beat the best match so far. */
export class RouteIndex {
  private literals: Map<string, RouteIndex> | undefined = undefined;
  /** The branch for a plain capture. */
  private any: RouteIndex | undefined = undefined;
  /** The other branches, by the literal text that they start with, and the lengths of those texts. */
  private globs: Map<string, Map<string, Glob>> | undefined = undefined;
  private prefixLengths: number[] | undefined = undefined;
  private ends: Entry[] | undefined = undefined;
  private tails: Entry[] | undefined = undefined;
  private bestRank = Number.POSITIVE_INFINITY;

  /** Entries are added in order of rank. */
  add(entry: Entry, depth = 0): void {
    const { segments, required, tail } = entry.pattern;
    const segment = segments[depth];
    this.bestRank = Math.min(this.bestRank, entry.rank);
    if (!segment && tail !== undefined) {
      this.tails ??= [];
      this.tails.push(entry);
    } else if (depth >= required) {
      // No path has zero segments: without its optional ones, `/{page?}` is `/`, which has one empty segment.
      const node = depth === 0 ? this.literal("") : this;
      node.bestRank = Math.min(node.bestRank, entry.rank);
      node.ends ??= [];
      node.ends.push(entry);
    }
    if (segment) this.branch(segment).add(entry, depth + 1);
  }

  /** The best entry with a rank over `after` that matches; of any verb when `verb` is undefined. */
  find(
    segments: readonly string[],
    verb: string | undefined,
    after: number,
    depth = 0,
    rival?: Entry,
  ): Entry | undefined {
    if (rival && rival.rank <= this.bestRank) return rival;
    let best = this.tails ? pick(this.tails, verb, after, rival) : rival;
    if (depth === segments.length) return this.ends ? pick(this.ends, verb, after, best) : best;

    const text = segments[depth] as string;
    const literal = this.literals?.get(text);
    if (literal) best = literal.find(segments, verb, after, depth + 1, best);
    if (this.any && text !== "") best = this.any.find(segments, verb, after, depth + 1, best);
    if (!this.prefixLengths) return best;
    for (const length of this.prefixLengths) {
      for (const { segment, node } of this.globs?.get(text.slice(0, length))?.values() ?? []) {
        if (length <= text.length && segment.match(text)) best = node.find(segments, verb, after, depth + 1, best);
      }
    }
    return best;
  }

  private branch(segment: Segment): RouteIndex {
    if (segment.literal !== undefined) return this.literal(segment.literal);
    if (segment.plain) {
      this.any ??= new RouteIndex();
      return this.any;
    }
    this.globs ??= new Map();
    this.prefixLengths ??= [];
    if (!this.prefixLengths.includes(segment.prefix.length)) this.prefixLengths.push(segment.prefix.length);
    const byShape = ensure(this.globs, segment.prefix, () => new Map<string, Glob>());
    return ensure(byShape, segment.shape, () => ({ segment, node: new RouteIndex() })).node;
  }

  private literal(text: string): RouteIndex {
    this.literals ??= new Map();
    return ensure(this.literals, text, () => new RouteIndex());
  }
}

function pick(entries: readonly Entry[], verb: string | undefined, after: number, rival?: Entry): Entry | undefined {
  for (const entry of entries) {
    if (rival && entry.rank >= rival.rank) break;
    if (entry.rank > after && (verb === undefined || entry.verb === verb || takesVerb(entry.pattern, verb)))
      return entry;
  }
  return rival;
}

/** HEAD also matches GET routes. */
export function takesVerb({ verb: glob }: Pattern, verb: string): boolean {
  if (!glob) return true;
  if (glob.literal !== undefined) return glob.literal === verb || (verb === "HEAD" && glob.literal === "GET");
  return glob.match(verb) !== undefined || (verb === "HEAD" && glob.match("GET") !== undefined);
}

function ensure<K, V>(map: Map<K, V>, key: K, make: () => V): V {
  if (!map.has(key)) map.set(key, make());
  return map.get(key) as V;
}
