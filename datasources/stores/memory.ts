import { LRUCache } from "lru-cache";
import { type Changes, type Count, type Entry, type Filled, type Store, withChanges } from "./store.js";

export interface MemoryStoreOptions {
  /** The most entries that each use may hold. 100,000 by default. */
  maxEntries?: number;
  /** The most that each use may hold, counting a character as a byte. 64 MiB by default. */
  maxBytes?: number;
}

interface Slot {
  readonly entry: Entry;
  expires: number;
  /** A counter's value, or the Unix microsecond at which a bucket is empty. */
  count: number;
}

const SWEEP_MS = 60_000;
const NO_FIELDS: Entry = new Map();

class MemoryStore implements Store {
  private readonly uses = new Map<string, LRUCache<string, Slot>>();
  private nextSweep = 0;

  constructor(
    private readonly maxEntries: number,
    private readonly maxBytes: number,
  ) {}

  get size(): number {
    return [...this.uses.values()].reduce((sum, slots) => sum + slots.size, 0);
  }

  get(use: string, key: string): Entry | undefined {
    return this.find(use, key)?.entry;
  }

  set(use: string, key: string, entry: Entry, seconds: number): void {
    this.put(use, key, new Map(entry), seconds);
  }

  update(use: string, key: string, changes: Changes, seconds: number): boolean {
    const slot = this.find(use, key);
    if (slot) this.put(use, key, withChanges(slot.entry, changes), seconds);
    return slot !== undefined;
  }

  delete(use: string, key: string): void {
    this.uses.get(use)?.delete(key);
  }

  increment(use: string, key: string, seconds: number): Count {
    const slot = this.find(use, key) ?? this.put(use, key, NO_FIELDS, seconds);
    return { count: ++slot.count, seconds: Math.min((slot.expires - Date.now()) / 1000, seconds) };
  }

  fill(use: string, key: string, amount: number, capacity: number): Filled {
    const slot = this.find(use, key) ?? this.put(use, key, NO_FIELDS, 0);
    const now = Date.now() * 1000;
    const level = Math.max(slot.count - now, 0);
    if (level + amount > capacity) return { added: false, level };
    slot.count = now + level + amount;
    slot.expires = Math.ceil(slot.count / 1000);
    return { added: true, level: level + amount };
  }

  private find(use: string, key: string): Slot | undefined {
    const slot = this.uses.get(use)?.get(key);
    if (!slot || slot.expires > Date.now()) return slot;
    this.delete(use, key);
    return undefined;
  }

  private put(use: string, key: string, entry: Entry, seconds: number): Slot {
    let size = key.length + 1;
    for (const [field, value] of entry) size += field.length + value.length;
    if (size > this.maxBytes) {
      throw new RangeError(`An entry of ${size} bytes does not fit in the memory store (limit "maxBytes").`);
    }
    const now = Date.now();
    if (now >= this.nextSweep) this.sweep(now);
    // The cache's own `max` would allocate room for every entry at once.
    const slots = this.uses.get(use) ?? new LRUCache<string, Slot>({ maxSize: this.maxBytes });
    const slot = { entry, expires: now + seconds * 1000, count: 0 };
    this.uses.set(use, slots.set(key, slot, { size }));
    if (slots.size > this.maxEntries) slots.pop();
    return slot;
  }

  /** Only writes make the store grow, so they do the sweeping, and no timer is needed. */
  private sweep(now: number): void {
    this.nextSweep = now + SWEEP_MS;
    for (const slots of this.uses.values()) {
      const expired = [...slots.entries()].filter(([, slot]) => slot.expires <= now);
      for (const [key] of expired) slots.delete(key);
    }
  }
}

/**
 * A store in this process's memory, which every app has as its `store` to begin with. Each use has a bound of its
 * own, past which its least recently used entry goes. `size` is the number of entries held.
 *
 * @example
 * app.context.addDatasource("store", memoryStore({ maxEntries: 10_000 }));
 */
export function memoryStore(options: MemoryStoreOptions = {}): Store & { readonly size: number } {
  const { maxEntries = 100_000, maxBytes = 64 * 1024 * 1024 } = options;
  for (const [name, bound] of Object.entries({ maxEntries, maxBytes })) {
    if (!Number.isSafeInteger(bound) || bound < 1) {
      throw new RangeError(`memoryStore's "${name}" must be a whole number above 0, not ${bound}.`);
    }
  }
  return new MemoryStore(maxEntries, maxBytes);
}
