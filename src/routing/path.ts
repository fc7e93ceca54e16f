import { RouteError } from "../core/index.js";

export const SLASH = 47;
export const PERCENT = 37;

/** A path has a `%` that starts no escape, or escapes that are not UTF-8. */
export class MalformedPathError extends RouteError {}

/** Splits a path at `/`, after any leading one, and then decodes each segment once. */
export function splitPath(path: string): string[] {
  return (path.startsWith("/") ? path.slice(1) : path).split("/").map(decodeSegment);
}

/** The path that `splitPath` makes these segments of. */
export function joinPath(segments: readonly string[]): string {
  return `/${segments.map((segment) => segment.replace(/[%/]/g, encodeURIComponent)).join("/")}`;
}

export function decodeSegment(segment: string): string {
  try {
    return segment.includes("%") ? decodeURIComponent(segment) : segment;
  } catch {
    throw new MalformedPathError("The path is not percent-encoded UTF-8. Write a literal % as %25.");
  }
}
