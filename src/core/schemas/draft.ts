import type { Path } from "./expected.js";

type Members = Record<string, unknown>;

/** An own member of a list or an object. */
export function memberOf(value: unknown, key: string): unknown {
  return typeof value === "object" && value !== null && Object.hasOwn(value, key) ? (value as Members)[key] : undefined;
}

/** A value that can be changed at any depth. Other steps may read the original, so what is changed is copied first. */
export class Draft {
  private copies: Set<unknown> | undefined = undefined;

  constructor(public value: unknown) {}

  at(path: Path): unknown {
    return path.reduce(memberOf, this.value);
  }

  /** Replaces the value at a path whose parent is there. `undefined` removes it. */
  set(path: Path, value: unknown): void {
    const last = path.at(-1);
    if (last === undefined) {
      this.value = value;
      return;
    }
    this.value = this.copy(this.value);
    let parent = this.value as Members;
    for (const key of path.slice(0, -1)) parent = put(parent, key, this.copy(parent[key]));
    if (value === undefined) delete parent[last];
    else put(parent, last, value);
  }

  private copy(container: unknown): Members {
    this.copies ??= new Set();
    if (this.copies.has(container)) return container as Members;
    const copy = Array.isArray(container)
      ? [...container]
      : Object.setPrototypeOf({ ...(container as Members) }, Object.getPrototypeOf(container));
    this.copies.add(copy);
    return copy;
  }
}

/** An assignment to `__proto__` would change the prototype. */
function put<T>(parent: Members, key: string, value: T): T {
  Object.defineProperty(parent, key, { value, enumerable: true, writable: true, configurable: true });
  return value;
}
