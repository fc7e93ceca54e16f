import { MOST_DIGITS, markHolder } from "../../core/index.js";
import { HttpError } from "../http-error.js";

/** Those of 2^53. */
const DIGITS = 16;

function isDigit(text: string, at: number): boolean {
  const code = text.charCodeAt(at);
  return code >= 48 && code <= 57;
}

/** Whether JSON has a run of 16 digits where a number can start. Only every 16th character needs a look. */
export function mayHoldLongInteger(text: string): boolean {
  for (let at = DIGITS - 1; at < text.length; at += DIGITS) {
    if (!isDigit(text, at)) continue;
    let start = at;
    while (start > 0 && isDigit(text, start - 1)) start--;
    while (at < text.length && isDigit(text, at)) at++;
    // Ids in strings and the decimals of floats are common, and need no second reading.
    if (at - start >= DIGITS && !/[".]/.test(text[start - 1] ?? "")) return true;
  }
  return false;
}

/** The start of a string, or a whole number. */
const TOKEN = /"|-?\d[\d.eE+-]*/g;

/**
 * Puts each integer that `JSON.parse` rounded back as a `BigInt`. Node 20 does not show a reviver the source, so the text is
 * parsed again with those integers in quotes: where the two results differ, there is one.
 */
export function withExactIntegers(text: string, rounded: unknown): unknown {
  const quoted = quoteLongIntegers(text);
  if (quoted === text) return rounded;
  const spelled: unknown = JSON.parse(quoted);
  if (typeof rounded === "number") return BigInt(spelled as string);
  const places: Place[] = [{ rounded, spelled, parent: undefined, marked: false } as Place];
  for (const place of places) {
    for (const key of Object.keys(place.rounded)) {
      const [near, exact] = [place.rounded[key], place.spelled[key]];
      if (typeof near === "object" && near !== null) {
        places.push({ rounded: near, spelled: exact, parent: place, marked: false } as Place);
      } else if (typeof near === "number" && typeof exact === "string") {
        place.rounded[key] = BigInt(exact);
        for (let holder: Place | undefined = place; holder && !holder.marked; holder = holder.parent) {
          holder.marked = true;
          markHolder(holder.rounded);
        }
      }
    }
  }
  return rounded;
}

/** One list or object, as each of the two readings has it. */
interface Place {
  rounded: Record<string, unknown>;
  spelled: Record<string, unknown>;
  parent: Place | undefined;
  marked: boolean;
}

function quoteLongIntegers(text: string): string {
  let quoted = "";
  let copied = 0;
  TOKEN.lastIndex = 0;
  for (let match = TOKEN.exec(text); match; match = TOKEN.exec(text)) {
    const [token] = match;
    if (token === '"') TOKEN.lastIndex = endOfString(text, TOKEN.lastIndex);
    // Some encoders write every number with a decimal point.
    const digits = token.length < DIGITS ? undefined : /^(-?\d+)(?:\.0+)?$/.exec(token)?.[1];
    if (digits === undefined || Number.isSafeInteger(Number(digits))) continue;
    if (digits.length > MOST_DIGITS) {
      const message = `The number in JSON at position ${match.index} has more than ${MOST_DIGITS} digits.`;
      throw new HttpError(400, message, { code: "malformed-body" });
    }
    quoted += `${text.slice(copied, match.index)}"${digits}"`;
    copied = TOKEN.lastIndex;
  }
  return quoted + text.slice(copied);
}

function endOfString(text: string, start: number): number {
  let at = start;
  while (text[at] !== '"') at += text[at] === "\\" ? 2 : 1;
  return at + 1;
}
