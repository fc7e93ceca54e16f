import type { Route } from "../core/index.js";
import type { Capturing } from "./match.js";
import { decodeSegment, PERCENT, SLASH } from "./path.js";
import { namesVerb, type Pattern } from "./pattern.js";
import type { Segment } from "./segment.js";

/** A route in the index. Of two that match, the one with the lower rank wins. */
export interface Entry {
  readonly route: Route;
  readonly pattern: Pattern;
  readonly rank: number;
  /** The verb, when it has just one and that is no glob. */
  readonly verb: string | undefined;
  /** Whether it has a `When`. */
  readonly conditional: boolean;
  /** Shared by the routes that capture alike. */
  readonly capturing: Capturing;
}

/** Entries in order of rank. Among thousands of routes, each object on the way to one is a cache miss. */
interface Ranked extends Entry {
  next: Ranked | undefined;
}

interface Glob {
  readonly segment: Segment;
  readonly node: RouteIndex;
}

/** A tree of segments. A search follows every branch that fits, but none that cannot beat the best match so far. */
export class RouteIndex {
  /** The branches for literal segments: one chain while they are few, then a chain for each hash of their text. */
  private literals: RouteIndex | Map<number, RouteIndex> | undefined = undefined;
  private sibling: RouteIndex | undefined = undefined;
  /** The branch for a plain capture. */
  private any: RouteIndex | undefined = undefined;
  /** The other branches, by the literal text that they start with, and the lengths of those texts. */
  private globs: Map<string, Map<string, Glob>> | undefined = undefined;
  private prefixLengths: number[] | undefined = undefined;
  private ends: Ranked | undefined = undefined;
  private tails: Ranked | undefined = undefined;
  private bestRank = -1;

  /** `text` is the literal segment that leads here, if one does. */
  constructor(private readonly text = "") {}

  /** Entries are added in order of rank. */
  add(entry: Entry, depth = 0): void {
    const { segments, required, tail } = entry.pattern;
    const segment = segments[depth];
    if (this.bestRank < 0) this.bestRank = entry.rank;
    if (!segment && tail !== undefined) this.tails = append(this.tails, entry);
    else if (depth >= required) {
      // No path has zero segments: without its optional ones, `/{page?}` is `/`, which has one empty segment.
      const node = depth === 0 ? this.literal("") : this;
      if (node.bestRank < 0) node.bestRank = entry.rank;
      node.ends = append(node.ends, entry);
    }
    if (segment) this.branch(segment).add(entry, depth + 1);
  }

  /**
   * The best entry with a rank over `after` that matches; of any verb when `verb` is undefined. The path starts
   * with `/` and is still encoded. It is read where it lies, since to split it would cost more than the search.
   */
  find(path: string, verb: string | undefined, after: number, start = 1, rival?: Entry): Entry | undefined {
    if (rival && rival.rank <= this.bestRank) return rival;
    let best = this.tails ? pick(this.tails, verb, after, rival) : rival;
    if (start > path.length) return this.ends ? pick(this.ends, verb, after, best) : best;

    let end = start;
    let hash = 0;
    let escaped = false;
    for (; end < path.length; end++) {
      const char = path.charCodeAt(end);
      if (char === SLASH) break;
      if (char === PERCENT) escaped = true;
      hash = mix(hash, char);
    }
    const text = escaped || this.globs ? decodeSegment(path.slice(start, end)) : undefined;
    const literal = text === undefined ? this.literalAt(path, start, end, hash) : this.literalOf(text);
    if (literal) best = literal.find(path, verb, after, end + 1, best);
    if (this.any && end > start) best = this.any.find(path, verb, after, end + 1, best);
    if (text === undefined) return best;
    for (const node of this.globsMatching(text)) best = node.find(path, verb, after, end + 1, best);
    return best;
  }

  private globsMatching(text: string): RouteIndex[] {
    const lengths = this.prefixLengths?.filter((length) => length <= text.length) ?? [];
    const globs = lengths.flatMap((length) => [...(this.globs?.get(text.slice(0, length))?.values() ?? [])]);
    return globs.filter(({ segment }) => segment.match(text)).map(({ node }) => node);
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

  private literalAt(path: string, start: number, end: number, hash: number): RouteIndex | undefined {
    let node = this.literals instanceof Map ? this.literals.get(hash) : this.literals;
    while (node && !(node.text.length === end - start && path.startsWith(node.text, start))) node = node.sibling;
    return node;
  }

  private literalOf(text: string): RouteIndex | undefined {
    return this.literalAt(text, 0, text.length, hashOf(text));
  }

  private literal(text: string): RouteIndex {
    const known = this.literalOf(text);
    if (known) return known;
    const added = new RouteIndex(text);
    const nodes = [added];
    if (!(this.literals instanceof Map)) {
      for (let node = this.literals; node; node = node.sibling) nodes.push(node);
      added.sibling = this.literals;
      this.literals = nodes.length > LONGEST_CHAIN ? new Map() : added;
    }
    if (this.literals instanceof Map) {
      for (const node of nodes) {
        node.sibling = this.literals.get(hashOf(node.text));
        this.literals.set(hashOf(node.text), node);
      }
    }
    return added;
  }
}

const LONGEST_CHAIN = 4;

function append(first: Ranked | undefined, { route, pattern, rank, verb, conditional, capturing }: Entry): Ranked {
  const added = { route, pattern, rank, verb, conditional, capturing, next: undefined };
  let last = first;
  while (last?.next) last = last.next;
  if (last) last.next = added;
  return first ?? added;
}

/** It stays within V8's small integers, which a Map looks up fastest. */
function mix(hash: number, char: number): number {
  return (Math.imul(hash, 31) + char) & 0x3fffffff;
}

function hashOf(text: string): number {
  let hash = 0;
  for (let at = 0; at < text.length; at++) hash = mix(hash, text.charCodeAt(at));
  return hash;
}

function pick(first: Ranked, verb: string | undefined, after: number, rival?: Entry): Entry | undefined {
  for (let entry: Ranked | undefined = first; entry; entry = entry.next) {
    if (rival && entry.rank >= rival.rank) break;
    if (
      entry.rank > after &&
      (verb === undefined ||
        entry.verb === verb ||
        ((!entry.verb || verb === "HEAD") && takesVerb(entry.pattern, verb)))
    )
      return entry;
  }
  return rival;
}

/** HEAD also matches GET routes. */
export function takesVerb(pattern: Pattern, verb: string): boolean {
  return !pattern.verbs || namesVerb(pattern, verb) || (verb === "HEAD" && namesVerb(pattern, "GET"));
}

export function ensure<K, V>(map: Map<K, V>, key: K, make: () => V): V {
  if (!map.has(key)) map.set(key, make());
  return map.get(key) as V;
}
