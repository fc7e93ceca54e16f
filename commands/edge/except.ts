import { list, localPath, optional } from "../../src/core/index.js";

/** Paths that a command leaves alone, each with all below it. */
export const except = optional(list(localPath), []);

/** Whether a path, given as its decoded segments, is one of `paths` or lies below one. `/` stands only for itself. */
export function isExcepted(segments: readonly string[], paths: readonly string[]): boolean {
  return paths.some((path) => {
    const parts = path.slice(1).replace(/\/(\*\*)?$/, "");
    return parts.split("/").every((part, index) => part === segments[index]);
  });
}
