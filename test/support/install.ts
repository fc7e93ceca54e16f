import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { root } from "./program.js";

/** Runs a program in a folder, and gives its output. */
export const run = (cwd, file, ...args) => execFileSync(file, args, { cwd, encoding: "utf8", stdio: "pipe" });

/** Packs the package into a folder, and gives the tarball's path. */
export function pack(folder) {
  const [{ filename }] = JSON.parse(
    run(root, "npm", "pack", "--json", "--ignore-scripts", "--pack-destination", folder),
  );
  return join(folder, filename);
}
