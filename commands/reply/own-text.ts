/** False for what `String` would make "[object Object]" of, in any realm, and for a list. */
export function hasOwnText(value: NonNullable<unknown>): boolean {
  if (typeof value !== "object") return true;
  if (Array.isArray(value) || typeof value.toString !== "function") return false;
  return value.toString() !== Object.prototype.toString.call(value);
}
