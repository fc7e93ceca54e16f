import { RouteError } from "../core/errors.js";

/** A path has a `%` that starts no escape, or escapes that are not UTF-8. */
export class MalformedPathError extends RouteError {}

/** Splits a path at `/`, after any leading one, and then decodes each segment once. */
export function splitPath(path: string): string[] {
  const segments: string[] = [];
  let start = path.charCodeAt(0) === 47 ? 1 : 0;
  for (let end = path.indexOf("/", start); end >= 0; end = path.indexOf("/", start)) {
    segments.push(path.slice(start, end));
    start = end + 1;
  }
  segments.push(path.slice(start));
  return path.includes("%") ? segments.map(decodeSegment) : segments;
}

function decodeSegment(segment: string): string {
  try {
    return decodeURIComponent(segment);
  } catch {
    throw new MalformedPathError("The path is not percent-encoded UTF-8. Write a literal % as %25.");
  }
}
