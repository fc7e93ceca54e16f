import { boolean, frozenList, guard, int, oneOf, optional, trusted } from "../../src/core/index.js";
import { headers, writer } from "../reply/params.js";
import { request } from "./asked.js";
import { diskTree, type Links } from "./disk-tree.js";
import { isFolder, pathOf } from "./folder.js";
import { type FileMap, isFileMap, memoryTree } from "./memory-tree.js";
import type { Tree } from "./tree.js";

export type Root = string | URL | FileMap;

export const roots = frozenList(
  guard<Root>(
    "a folder's path or file URL, or an object of file names and contents",
    (value) => isFolder(value) || isFileMap(value),
    { type: "string" },
  ),
);

/** The parameters that `ServeFiles` and `SendFile` share. */
export const fileParams = {
  dotfiles: optional(trusted(oneOf("hide", "forbid", "serve")), "hide"),
  links: optional(trusted(oneOf("inside", "anywhere", "never")), "inside"),
  maxAge: optional(int),
  immutable: optional(boolean, false),
  headers,
  request,
  writer,
};

const YEAR_SECONDS = 365 * 86_400;

/** Without `public`, which would let a shared cache keep a file that took a password to get. */
export function cacheControlOf({ maxAge, immutable }: { maxAge?: number; immutable: boolean }): string | undefined {
  if (maxAge === undefined && !immutable) return undefined;
  return `max-age=${Math.max(maxAge ?? YEAR_SECONDS, 0)}${immutable ? ", immutable" : ""}`;
}

export function treeOf(root: Root, links: Links): Tree {
  return isFolder(root) ? diskTree(pathOf(root), links) : memoryTree(root);
}
