import { types } from "node:util";
import { hasOwnText } from "../reply/own-text.js";

/** A value as a reader expects it: nothing for none, a date in ISO 8601, JSON for an object with no text of its own. */
export function asText(value: unknown, indent = 0): string {
  if (value === undefined || value === null) return "";
  if (types.isDate(value)) return value.toJSON() ?? String(value);
  if (typeof value !== "object" || hasOwnText(value)) return String(value);
  return JSON.stringify(value, (_, each) => (typeof each === "bigint" ? String(each) : each), indent);
}
