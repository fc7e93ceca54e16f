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

/** For `effects.warning`: a path that was written as a pattern or a URL, and so matches nothing. */
export function exceptWarning(paths: readonly string[] = []): string | undefined {
  const pattern = paths.find((path) => /[*?{]|\/:/.test(path.replace(/\/\*\*$/, "")));
  return (
    pattern && `"${pattern}" in except matches nothing. Write a plain path, such as "/admin": it covers all below it.`
  );
}
