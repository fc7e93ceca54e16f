import { existsSync, statSync } from "node:fs";
import { join } from "node:path";
import { replyWarning } from "../reply/warning.js";
import { isFolder, pathOf } from "./folder.js";
import type { Root } from "./params.js";
import type { Names } from "./tree.js";

// What `ServeFiles` and `SendFile` can tell before the first request. Each is a warning, since a file may yet come.

const DAY_MS = 86_400_000;

export function settingsWarning({
  maxAge = 0,
  ...constants
}: Parameters<typeof replyWarning>[0] & { maxAge?: number }): string | undefined {
  // Express counts in milliseconds, and nobody means a whole number of thousands of days.
  if (maxAge > 0 && maxAge % DAY_MS === 0) return `maxAge is in seconds, not milliseconds. Write ${maxAge / 1000}.`;
  return replyWarning(constants);
}

/** A warning for each root that is no directory, or else one for a `file` that is in none of them. */
export function rootWarnings(roots: readonly Root[], file: string | undefined): string[] {
  const folders = roots.filter(isFolder).map(pathOf);
  const absent = folders.filter((path) => !existsSync(path) || !statSync(path).isDirectory());
  if (absent.length > 0) {
    return absent.map((path) =>
      existsSync(path)
        ? `${path} is a file, and no directory. To send one file, give SendFile its "directory" and its "path".`
        : `There is no directory ${path}. Create it, or correct "directory": a relative path starts at the working directory.`,
    );
  }
  if (file === undefined || holds(roots, namesOf(file))) return [];
  return [`There is no file "${file}" in ${folders.join(" or ")}. Give its path below the directory.`];
}

/** Why the paths that a route matches lead to no file, if so. */
export function prefixWarning(
  route: string,
  roots: readonly Root[],
  removePrefix: string,
  hasFallback: boolean,
): string | undefined {
  const pattern = /^(?:\S+\s+)?\/(.*)/.exec(route)?.[1];
  if (pattern === undefined) return undefined;
  const segments = namesOf(pattern);
  const open = segments.findIndex((segment) => /[*:{[?%\\]/.test(segment));
  const fixed = open < 0 ? segments : segments.slice(0, open);
  const prefix = namesOf(removePrefix);
  const advice = `Write removePrefix: "/${fixed.join("/")}".`;
  if (prefix.some((name, index) => (index < fixed.length ? name !== fixed[index] : open < 0 || name.includes("*")))) {
    return `No path of this route starts with removePrefix "${removePrefix}", so every request is a 404. ${advice}`;
  }
  if (open < 0 || hasFallback || prefix.length > 0 || fixed.length === 0 || holds(roots, fixed)) return undefined;
  return `The directory has no folder "${fixed.join("/")}", in which this route's files are looked for. ${advice}`;
}

function namesOf(path: string): string[] {
  return path.split("/").filter(Boolean);
}

/** Files in memory are read at the first request, and can be added until then. */
function holds(roots: readonly Root[], names: Names): boolean {
  const forms = [names, ...["NFC", "NFD"].map((form) => names.map((name) => name.normalize(form)))];
  return roots.some((root) => forms.some((form) => !isFolder(root) || existsSync(join(pathOf(root), ...form))));
}
