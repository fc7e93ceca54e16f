import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { guard } from "../../src/core/index.js";

/** An empty path, as an unset variable gives, would mean the working directory. */
export function isFolder(value: unknown): value is string | URL {
  return typeof value === "string" ? value !== "" : value instanceof URL && value.protocol === "file:";
}

export const folder = guard<string | URL>("a folder's path or file URL", isFolder, { type: "string" });

export function pathOf(folder: string | URL): string {
  return resolve(folder instanceof URL || folder.startsWith("file://") ? fileURLToPath(folder) : folder);
}
