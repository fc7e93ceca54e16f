import type { MaybePromise } from "../../src/core/index.js";
import { HttpError } from "../../src/http/http-error.js";
import type { Stored } from "./stored.js";

/** A path below a root, a segment at a time. */
export type Names = readonly string[];

export type Dotfiles = "hide" | "forbid" | "serve";

/** A regular file or a folder. Nothing else is ever found. */
export interface Entry {
  readonly names: Names;
  readonly size: number;
  readonly modifiedMs: number | undefined;
  /** A folder has none. It may give one of the `earlier` versions, if that is still true. */
  load?(earlier: readonly Stored[]): MaybePromise<Stored | undefined>;
}

/** Files under one root. The names that it is given have passed `mayServe`. */
export interface Tree {
  /** Its path on disk, or its number among the trees in memory. */
  readonly id: string | number;
  find(names: Names): MaybePromise<Entry | undefined>;
  namesIn(folder: Names): MaybePromise<string[]>;
}

/** Windows reads a backslash as a slash, and has other names for a file: `a.txt.`, `a.txt::$DATA`, `ENV~1`. */
const NO_NAME = process.platform === "win32" ? /^$|[/\\:]|[. ]$|^[^.]{1,6}~\d/ : /^$|\//;

export function isHidden(name: string): boolean {
  return name.startsWith(".") && name !== ".well-known";
}

/**
 * Whether a client may ask for this path. One with `//` or `.` in it is refused, not tidied, because it would get
 * past a route that guards the tidy spelling.
 */
export function mayServe(names: Names, dotfiles: Dotfiles): boolean {
  if (names.some((name) => name === "." || name === ".." || name.includes("\0"))) {
    throw new HttpError(400, 'A file\'s path cannot hold ".", ".." or a NUL.', { code: "unsafe-path" });
  }
  if (names.some((name) => NO_NAME.test(name))) return false;
  if (dotfiles === "serve" || !names.some(isHidden)) return true;
  if (dotfiles === "hide") return false;
  throw new HttpError(403, "Names that start with a dot are not served.", { code: "hidden-file" });
}

/** The first of `candidates` that is a file, in the first tree that has any. */
export async function findFile(
  trees: readonly Tree[],
  candidates: readonly Names[],
): Promise<[Tree, Entry] | undefined> {
  for (const tree of trees) {
    for (const names of candidates) {
      const entry = await findIn(tree, names);
      if (entry?.load) return [tree, entry];
    }
  }
  return undefined;
}

/** Finds a path as it is spelled; else with each name composed or decomposed, as macOS stores them. */
export async function findIn(tree: Tree, names: Names): Promise<Entry | undefined> {
  let entry = await tree.find(names);
  if (entry || names.every((name) => formsOf(name).size === 1)) return entry;
  for (const name of names) {
    const parent = entry?.names ?? [];
    entry = undefined;
    for (const form of formsOf(name)) entry ??= await tree.find([...parent, form]);
    if (!entry) break;
  }
  return entry;
}

function formsOf(name: string): Set<string> {
  return new Set([name, name.normalize("NFC"), name.normalize("NFD")]);
}
