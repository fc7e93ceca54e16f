import { readFileSync } from "node:fs";

/** @type {{ exports: Record<string, string | { module: string }> }} */
const { exports } = JSON.parse(readFileSync(new URL("../package.json", import.meta.url), "utf8"));

/** The source file of a file in dist/. */
export const sourceOf = (built) => built.replace("dist/", "").replace(/js$/, "ts");

/** Each entry of the package: the name that users import, and its built and source files. */
export const ENTRIES = Object.entries(exports)
  .map(([path, target]) => ({
    name: `cookoo-ts${path.slice(1)}`,
    built: typeof target === "string" ? target : target.module,
  }))
  .filter(({ built }) => built.endsWith(".js"))
  .map((entry) => ({ ...entry, source: sourceOf(entry.built) }));
