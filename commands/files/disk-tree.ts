import { readdir, realpath, stat } from "node:fs/promises";
import { join, sep } from "node:path";
import { storedFile, unlessMissing } from "./stored.js";
import type { Tree } from "./tree.js";

/** Where a symbolic link below the root may lead. */
export type Links = "inside" | "anywhere" | "never";

export function diskTree(root: string, links: Links): Tree {
  return {
    id: root,
    async find(names) {
      const path = await realpath(join(root, names.join(sep))).catch(unlessClosed);
      // Asked each time, because the root is often a link that a deployment moves.
      const realRoot = path && (await realpath(root).catch(unlessMissing));
      if (!path || !realRoot) return undefined;
      if (links === "inside" && !join(path, sep).startsWith(join(realRoot, sep))) return undefined;
      if (links === "never" && path !== join(realRoot, names.join(sep))) return undefined;
      const stats = await stat(path, { bigint: true }).catch(unlessMissing);
      if (!stats?.isFile() && !stats?.isDirectory()) return undefined;
      const entry = { names, size: Number(stats.size), modifiedMs: Number(stats.mtimeMs) };
      return stats.isFile() ? { ...entry, load: (earlier) => storedFile(path, stats, earlier) } : entry;
    },
    namesIn: async (folder) => (await readdir(join(root, ...folder)).catch(unlessMissing)) ?? [],
  };
}

/** A folder that the process may not enter has nothing to find, and may well lie outside the root. */
function unlessClosed(error: NodeJS.ErrnoException): undefined {
  return error.code === "EACCES" ? undefined : unlessMissing(error);
}
