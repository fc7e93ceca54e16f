import type { Context, MaybePromise } from "../../src/core/index.js";

/** The content of an entry: named texts. */
export type Entry = ReadonlyMap<string, string>;

/** New texts for some fields of an entry. `undefined` removes a field. */
export type Changes = ReadonlyMap<string, string | undefined>;

/** A counter's value, and the time that it has left. */
export interface Count {
  count: number;
  seconds: number;
}

/** What came of filling a leaky bucket: whether the amount fitted, and what the bucket now holds. */
export interface Filled {
  added: boolean;
  level: number;
}

/**
 * Keeps entries and counters until they expire. Each method is atomic for its key, and may be sync or async.
 * `use` is a word such as `"session"` or `"cache"`, with keys of its own. Keys, field names and values are any text.
 */
export interface Store {
  get(use: string, key: string): MaybePromise<Entry | undefined>;
  /** Makes or replaces an entry. */
  set(use: string, key: string, entry: Entry, seconds: number): MaybePromise<void>;
  /** Changes some fields and the expiry. Where there is no entry it makes none, and returns false. */
  update(use: string, key: string, changes: Changes, seconds: number): MaybePromise<boolean>;
  /** Removes an entry, a counter or a bucket. */
  delete(use: string, key: string): MaybePromise<void>;
  /** Adds one to a counter. The counter expires `seconds` after its first increment. */
  increment(use: string, key: string, seconds: number): MaybePromise<Count>;
  /**
   * Adds `amount` to a leaky bucket, unless it would then hold more than `capacity`. A bucket starts empty and loses
   * one unit every microsecond. Both numbers are whole. Only a smooth `RateLimit` needs this method.
   */
  fill?(use: string, key: string, amount: number, capacity: number): MaybePromise<Filled>;
  /** The store as one request must reach it, where that differs: through its open transaction, say. */
  within?(cxt: Context): Store;
  /** Called at shutdown, perhaps more than once. */
  close?(): MaybePromise<unknown>;
}

export function withChanges(entry: Entry | undefined, changes: Changes | undefined): Map<string, string> {
  const changed = new Map(entry);
  for (const [field, value] of changes ?? []) {
    if (value === undefined) changed.delete(field);
    else changed.set(field, value);
  }
  return changed;
}
