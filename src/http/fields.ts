import { dotsToBrackets } from "../core/index.js";

/** The name and value pairs of a query, a form or a request's uploads, in the order that they were sent. */
export class Fields<T = string> {
  private readonly names: string[] = [];
  private readonly values: T[] = [];

  get size(): number {
    return this.names.length;
  }

  /** @internal */
  add(name: string, value: T): void {
    this.names.push(name);
    this.values.push(value);
  }

  /** The first value of `name`; or for `tag[]`, every value of `tag` or `tag[]`. Undefined when there is none. */
  get(name: `${string}[]`): T[] | undefined;
  get(name: string): T | T[] | undefined;
  get(name: string): T | T[] | undefined {
    if (!name.endsWith("[]")) return this.first(name);
    const bare = name.slice(0, -2);
    const all = this.values.filter((_, index) => this.names[index] === bare || this.names[index] === name);
    return all.length > 0 ? all : undefined;
  }

  /** As `get`, but a key such as `user.email` that no field has is a path to `user[email]`. */
  find(key: string): T | T[] | undefined {
    return this.get(key) ?? (key.includes(".") ? this.get(dotsToBrackets(key)) : undefined);
  }

  first(name: string): T | undefined {
    const index = this.names.indexOf(name);
    return index < 0 ? undefined : this.values[index];
  }

  /**
   * Every field, in an object with no prototype. A name that was sent as `tag[]` gives a list under `tag`, and any
   * other gives its first value, so that a value's type never depends on how many there are.
   */
  toObject(): Record<string, T | T[]> {
    const all: Record<string, T | T[]> = Object.create(null);
    const lists = new Map(
      this.names.filter((name) => name.endsWith("[]")).map((name) => [name.slice(0, -2), [] as T[]]),
    );
    for (const [sent, value] of this) {
      const name = sent.endsWith("[]") ? sent.slice(0, -2) : sent;
      lists.get(name)?.push(value);
      all[name] ??= lists.get(name) ?? value;
    }
    return all;
  }

  [Symbol.iterator](): IterableIterator<[name: string, value: T]> {
    return this.names.map((name, index): [string, T] => [name, this.values[index] as T]).values();
  }
}
