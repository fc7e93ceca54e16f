import { stringifyJSON } from "../../src/http/stringify.js";

/** JSON that cannot end the script element that it stands in, or open a comment there. */
export function scriptJSON(value: unknown): string {
  const json = stringifyJSON(value);
  return json.replace(/[<>&\u2028\u2029]/g, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`);
}
