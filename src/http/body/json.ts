import { HttpError } from "../http-error.js";
import { mayHoldLongInteger, withExactIntegers } from "./json-integers.js";

/**
 * `JSON.parse`, with a 400 that gives the position, line and column of a mistake, and a limit on nesting. An integer past
 * 2^53 becomes a `BigInt`, and is not rounded.
 */
export function parseJSON(text: string, depth = 256): unknown {
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch {
    const at = firstMistake(text);
    const before = text.slice(0, at);
    const place = `position ${at} (line ${before.split("\n").length}, column ${at - before.lastIndexOf("\n")})`;
    const what = at < text.length ? `Unexpected ${JSON.stringify(text[at])}` : "Unexpected end";
    const comma = /[\]}]/.test(text[at] ?? "") && before.trimEnd().endsWith(",");
    const hint = comma ? " Remove the comma before it." : text[at] === "/" ? " JSON has no comments." : "";
    throw new HttpError(400, `${what} in JSON at ${place}.${hint}`, { code: "malformed-body" });
  }
  // Each level takes two characters.
  if (text.length > 2 * depth) checkDepth(value, depth);
  return mayHoldLongInteger(text) ? withExactIntegers(text, value) : value;
}

/** Level by level, so that no limit is too high for the call stack. */
export function checkDepth(value: unknown, most: number): void {
  let level = typeof value === "object" && value !== null ? [value] : [];
  for (let depth = 1; level.length > 0; depth++) {
    if (depth > most) {
      throw new HttpError(400, `The body is nested more than ${most} deep (limit "depth").`, { code: "too-deep" });
    }
    const next: object[] = [];
    for (const parent of level) {
      for (const child of Array.isArray(parent) ? parent : Object.values(parent)) {
        if (typeof child === "object" && child !== null) next.push(child);
      }
    }
    level = next;
  }
}

const SPACE = /[ \t\r\n]*/y;
const SCALAR = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null/y;
const STRING_PIECE = /[ !#-[\]-\uffff]+|\\["\\/bfnrt]|\\u[\da-fA-F]{4}/y;

/** Where broken JSON goes wrong. `JSON.parse` names no position for many mistakes, and quotes the text instead. */
function firstMistake(text: string): number {
  let at = 0;
  const skip = (pattern: RegExp): boolean => {
    pattern.lastIndex = at;
    if (!pattern.test(text)) return false;
    at = pattern.lastIndex;
    return true;
  };
  const take = (char: string | undefined): boolean => skip(SPACE) && at < text.length && text[at] === char && ++at > 0;
  const restOfString = (): boolean => {
    while (skip(STRING_PIECE));
    return text[at] === '"' && ++at > 0;
  };

  const closers: string[] = [];
  for (;;) {
    if (closers.at(-1) === "}" && !(take('"') && restOfString() && take(":"))) return at;
    const closer = take("{") ? "}" : take("[") ? "]" : undefined;
    if (closer && !take(closer)) {
      closers.push(closer);
      continue;
    }
    if (!closer && !(take('"') ? restOfString() : skip(SCALAR))) return at;
    while (take(closers.at(-1))) closers.pop();
    if (closers.length === 0 || !take(",")) return at;
  }
}
