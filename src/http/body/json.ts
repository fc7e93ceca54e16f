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
    throw new HttpError(400, `${what} in JSON at ${place}.${hintAt(text, at)}`, { code: "malformed-body" });
  }
  // Each level takes two characters, so a short text needs no walk, and is quicker to search than its value.
  const suspect = text.length > 2 * depth ? checkDepth(value, depth) : mayHoldLongInteger(text);
  return suspect ? withExactIntegers(text, value) : value;
}

function hintAt(text: string, at: number): string {
  if (/[\]}]/.test(text[at] ?? "") && text.slice(0, at).trimEnd().endsWith(",")) return " Remove the comma before it.";
  if (/^(NaN|-?Infinity)/.test(text.slice(at, at + 9))) return " JSON has no NaN or Infinity. Send null or a string.";
  return text[at] === "/" ? " JSON has no comments." : "";
}

/**
 * Level by level, so that no limit is too high for the call stack. Since it sees every value, it also tells whether
 * there is a number past 2^53.
 */
export function checkDepth(value: unknown, most: number): boolean {
  let large = false;
  let level: object[] = [[value]];
  for (let depth = 0; level.length > 0; depth++) {
    if (depth > most) {
      throw new HttpError(400, `The body is nested more than ${most} deep (limit "depth").`, { code: "too-deep" });
    }
    const next: object[] = [];
    for (const parent of level) {
      for (const child of Array.isArray(parent) ? parent : Object.values(parent)) {
        if (typeof child === "number") large ||= Math.abs(child) > Number.MAX_SAFE_INTEGER;
        else if (typeof child === "object" && child !== null) next.push(child);
      }
    }
    level = next;
  }
  return large;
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
