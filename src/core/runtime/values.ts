import { types } from "node:util";

/** Whether a value is an `Error`. Under Jest, Node's own errors come from another realm and fail `instanceof`. */
export function isError(value: unknown): value is Error {
  return (
    value instanceof Error || (typeof value === "object" && !(value instanceof Object) && types.isNativeError(value))
  );
}

/**
 * A function that gives a fresh copy of plain data: lists, plain objects, dates, maps and sets. Undefined for a value
 * that cannot be changed, or that holds anything with an identity, such as a function or a connection.
 */
export function copierOf(value: unknown): (() => unknown) | undefined {
  if (typeof value !== "object" || value === null || !isData(value, [])) return undefined;
  if (Array.isArray(value) && value.every((item) => typeof item !== "object")) return () => value.slice();
  return () => copy(value);
}

function isData(value: unknown, above: readonly unknown[]): boolean {
  if (typeof value !== "object" || value === null) return typeof value !== "function";
  if (above.includes(value) || !DATA.includes(Object.getPrototypeOf(value))) return false;
  const members = Object.values(Object.getOwnPropertyDescriptors(value));
  const items = value instanceof Map || value instanceof Set ? [...value.values()] : members.map((each) => each.value);
  return members.every((member) => !member.get) && items.every((item) => isData(item, [...above, value]));
}

const DATA = [null, Object.prototype, Array.prototype, Date.prototype, Map.prototype, Set.prototype];

function copy(value: unknown): unknown {
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map(copy);
  if (value instanceof Date) return new Date(value);
  if (value instanceof Set) return new Set(Array.from(value, copy));
  if (value instanceof Map) return new Map(Array.from(value, ([key, item]) => [key, copy(item)]));
  const members = Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copy(item)]));
  return Object.setPrototypeOf(members, Object.getPrototypeOf(value));
}
