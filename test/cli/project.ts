import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { folder } from "../support/folder.js";
import { root } from "../support/program.js";

/** A module in a project of its own that has cookoo-ts installed. */
export function project(source, name = "app.mjs", more = {}) {
  const directory = folder({ [name]: source, ...more });
  mkdirSync(join(directory, "node_modules"));
  symlinkSync(root, join(directory, "node_modules/cookoo-ts"));
  return join(directory, name);
}
