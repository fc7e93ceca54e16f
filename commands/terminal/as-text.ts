import { types } from "node:util";

/** A value as a reader expects it: nothing for none, a date in ISO 8601, JSON for an object with no text of its own. */
export function asText(value: unknown, indent = 0): string {
  if (value === undefined || value === null) return "";
  if (types.isDate(value)) return value.toJSON() ?? String(value);
  if (typeof value !== "object" || hasOwnText(value)) return String(value);
  return JSON.stringify(value, (_, each) => (typeof each === "bigint" ? String(each) : each), indent);
}

/** The inherited `toString` is known by its result, since an object of another realm inherits another function. */
function hasOwnText(value: object): boolean {
  if (Array.isArray(value) || typeof value.toString !== "function") return false;
  return value.toString() !== Object.prototype.toString.call(value);
}
