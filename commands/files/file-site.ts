import { existsSync } from "node:fs";
import { LRUCache } from "lru-cache";
import type { Logger } from "../../src/core/index.js";
import type { Links } from "./disk-tree.js";
import { contentTypeOf } from "./media-type.js";
import { cacheControlOf, type Root, treeOf } from "./params.js";
import { CLOCK_TICK_MS, type Stored } from "./stored.js";
import { findFile, type Names, type Tree } from "./tree.js";

/** The parameters of `ServeFiles` that decide what a path leads to, and so what can be remembered of it. */
export interface Settings {
  readonly directory: readonly Root[];
  readonly removePrefix: string;
  readonly index: readonly string[];
  readonly extensions: readonly string[];
  readonly dotfiles: string;
  readonly links: Links;
  readonly precompressed: boolean;
  readonly cacheBytes: number;
  readonly maxAge?: number;
  readonly immutable: boolean;
}

/** A file with its precompressed neighbours. */
export interface Found {
  /** Its path below its root. */
  readonly path: string;
  readonly contentType: string;
  /** The content codings, best first, with `identity` last; and the file for each. */
  readonly codings: readonly string[];
  readonly files: readonly Stored[];
  /** When the disk must be asked again, on the clock of `performance.now`. */
  readonly expires: number;
}

/** A little under a second, so that every change shows within one. */
const FRESH_MS = 900;
const NEIGHBOURS = Object.entries({ br: ".br", gzip: ".gz" });
/** About what an entry takes beyond its bytes, so that empty files count too. */
const ENTRY_BYTES = 1024;

// Shared by size, so that a directory for each tenant does not mean a cache for each.
const caches = new Map<number, LRUCache<string, Found>>();
const pending = new Map<string, Promise<Found | undefined>>();
const sites = new WeakMap<Settings["directory"], FileSite>();
/** A short name for each set of settings, to start the cache's keys with. */
const ids = new LRUCache<string, string>({ max: 1000 });
let lastId = 0;

/** The roots of a `ServeFiles` step, and what has been found in them lately. */
export class FileSite {
  readonly trees: readonly Tree[];
  readonly prefix: Names;
  readonly cacheControl: string | undefined;
  private readonly id: string;
  private readonly cache: LRUCache<string, Found>;

  /** A constant `directory` is the same list in every request, so such a step sets up once. `log` hears of missing roots. */
  static for(settings: Settings, log: Logger | undefined): FileSite {
    const known = sites.get(settings.directory);
    if (known?.fits(settings)) return known;
    const site = new FileSite(settings, log);
    sites.set(settings.directory, site);
    return site;
  }

  private constructor(
    private readonly settings: Settings,
    log: Logger | undefined,
  ) {
    const { directory, removePrefix, index, extensions, dotfiles, links, precompressed, cacheBytes } = settings;
    this.trees = directory.map((root) => treeOf(root, links));
    this.prefix = removePrefix.split("/").filter(Boolean);
    this.cacheControl = cacheControlOf(settings);
    const places = this.trees.map(({ id }) => id);
    const spelling = JSON.stringify([places, this.prefix, index, extensions, dotfiles, links, precompressed]);
    if (log && !ids.has(spelling)) {
      const absent = places.filter((id) => typeof id === "string" && !existsSync(id));
      for (const path of absent) log.warn(`ServeFiles: there is no directory ${path}.`);
    }
    this.id = ids.get(spelling) ?? `${++lastId} `;
    ids.set(spelling, this.id);
    this.cache = caches.get(cacheBytes) ?? new LRUCache({ maxSize: Math.max(cacheBytes, 1), sizeCalculation: bytesOf });
    caches.set(cacheBytes, this.cache);
  }

  /** What was found under `key` within the last second. */
  recall(key: string): Found | undefined {
    const found = this.cache.get(this.id + key);
    return found && found.expires > performance.now() ? found : undefined;
  }

  /** Loads the first of `candidates` that is a file, and remembers it. Requests that come meanwhile share the work. */
  load(key: string, candidates: readonly Names[]): Promise<Found | undefined> {
    const whole = this.id + key;
    const loading =
      pending.get(whole) ??
      this.read(candidates, this.cache.peek(whole)?.files ?? [])
        .then((found) => {
          // With no value, `set` deletes.
          this.cache.set(whole, found);
          return found;
        })
        .finally(() => pending.delete(whole));
    pending.set(whole, loading);
    return loading;
  }

  private async read(candidates: readonly Names[], earlier: readonly Stored[]): Promise<Found | undefined> {
    const expires = performance.now() + FRESH_MS;
    const [tree, entry] = (await findFile(this.trees, candidates)) ?? [];
    if (!tree || !entry) return undefined;
    const name = entry.names.at(-1) as string;
    const neighbour = async ([coding, extension]: [string, string]) => {
      const other = await tree.find(entry.names.with(-1, name + extension));
      // One that is older than the file was made from an earlier version of it.
      const stale = (other?.modifiedMs ?? 0) < (entry.modifiedMs ?? 0) - CLOCK_TICK_MS;
      return { coding, file: stale ? undefined : await other?.load?.(earlier) };
    };
    const neighbours = this.settings.precompressed ? NEIGHBOURS.map(neighbour) : [];
    const [file, ...others] = await Promise.all([entry.load?.(earlier), ...neighbours]);
    if (!file) return undefined;
    // An SVGZ is an SVG that is stored in gzip, and browsers show it only if they are told so.
    const variants = [...others, { coding: /\.svgz$/i.test(name) ? "gzip" : "identity", file }];
    return {
      path: entry.names.join("/"),
      contentType: contentTypeOf(name, file.bytes),
      codings: variants.flatMap(({ coding, file }) => (file ? [coding] : [])),
      files: variants.flatMap(({ file }) => file ?? []),
      expires,
    };
  }

  private fits(other: Settings): boolean {
    const own = this.settings;
    return (
      own.removePrefix === other.removePrefix &&
      sameNames(own.index, other.index) &&
      sameNames(own.extensions, other.extensions) &&
      own.dotfiles === other.dotfiles &&
      own.links === other.links &&
      own.precompressed === other.precompressed &&
      own.cacheBytes === other.cacheBytes &&
      own.maxAge === other.maxAge &&
      own.immutable === other.immutable
    );
  }
}

/** A default list is a new copy in each request, so lists are compared by what they hold. */
function sameNames(one: readonly string[], other: readonly string[]): boolean {
  return one.length === other.length && one.every((name, index) => name === other[index]);
}

function bytesOf({ files }: Found, key: string): number {
  return files.reduce((sum, { bytes }) => sum + (bytes?.length ?? 0), ENTRY_BYTES + key.length);
}
