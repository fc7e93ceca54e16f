import { isRecord } from "../../datasources/site/is-record.js";

type Members = Record<PropertyKey, unknown>;

/** An object that reads as `values` does, and that helpers can be added to without changing `values`. */
export function extensible(values: object): Members {
  if (Array.isArray(values)) return Object.assign(values.slice(), values as object) as unknown as Members;
  if (isRecord(values)) return Object.assign(Object.create(Object.getPrototypeOf(values)), values);
  // An instance cannot be copied: its #private fields, or the entries of a Map, would stay behind.
  const added: Members = Object.create(null);
  return new Proxy(added, {
    get(_, key) {
      if (key in added) return added[key];
      const member = (values as Members)[key];
      const isMethod = typeof member === "function" && key !== "constructor" && !Object.hasOwn(values, key);
      return isMethod ? member.bind(values) : member;
    },
    set: (_, key, value) => Reflect.set(added, key, value),
    has: (_, key) => key in added || key in values,
    ownKeys: () => [...new Set([...Reflect.ownKeys(values), ...Reflect.ownKeys(added)])],
    getPrototypeOf: () => Object.getPrototypeOf(values),
    getOwnPropertyDescriptor(_, key) {
      const own = Reflect.getOwnPropertyDescriptor(key in added ? added : values, key);
      return own && { ...own, configurable: true };
    },
  });
}
