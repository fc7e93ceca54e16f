// Builds dist/. TypeScript checks the source and writes the declarations. The JavaScript is bundled, but not
// minified, because Node takes longer to find and link some 300 small modules than to run them.
import { execFileSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { buildSync } from "esbuild";

const { exports, bin } = JSON.parse(readFileSync("package.json", "utf8"));
const built = [...Object.values(exports), ...Object.values(bin)].filter((file) => file.endsWith(".js"));
// Node loads this one by its path, on a thread of its own.
const LOADER_HOOK = "src/cli/program/as-module.ts";

rmSync("dist", { recursive: true, force: true });
execFileSync(process.execPath, ["node_modules/typescript-latest/bin/tsc", "-p", "tsconfig.build.json"], {
  stdio: "inherit",
});
buildSync({
  entryPoints: [...built.map((file) => file.replace("dist/", "").replace(/js$/, "ts")), LOADER_HOOK],
  outbase: ".",
  outdir: "dist",
  chunkNames: "chunks/[name]-[hash]",
  bundle: true,
  splitting: true,
  // The package holds the source, so the maps need not.
  sourcemap: true,
  sourcesContent: false,
  packages: "external",
  format: "esm",
  platform: "node",
  target: "node20.19",
});
