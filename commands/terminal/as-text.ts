/** A value as a reader expects it: nothing for none, a date in ISO 8601, JSON for an object with no text of its own. */
export function asText(value: unknown, indent = 0): string {
  if (value === undefined || value === null) return "";
  if (value instanceof Date) return value.toJSON() ?? String(value);
  if (typeof value !== "object") return String(value);
  const bare = Array.isArray(value) || [undefined, Object.prototype.toString].includes(value.toString);
  return bare
    ? JSON.stringify(value, (_, each) => (typeof each === "bigint" ? String(each) : each), indent)
    : String(value);
}
