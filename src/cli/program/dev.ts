import { dirname, join, relative } from "node:path";
import type { Context } from "../../core/index.js";
import { unusable } from "./failures.js";
import { findModule } from "./load-app.js";
import { findTsx } from "./tsx.js";

/** tsx follows imports by itself. This adds templates, and a module that is imported before it has been written. */
const WATCHED = "**/*.{eta,ts,tsx,mts,cts,js,jsx,mjs,cjs}";

interface DevOptions {
  module?: string;
  name?: string;
  port?: number;
  host?: string;
  watch?: string[];
}

/** Runs `cookoo serve --debug` under tsx's watcher. Node's own `--watch` cannot add templates to what is imported. */
export async function Dev(_cxt: Context, { module, name, port, host, watch = [] }: DevOptions): Promise<void> {
  const file = findModule(module);
  const tsx = findTsx(file);
  if (!tsx) throw unusable("it needs tsx to watch files. Run: npm install --save-dev tsx");
  const folder = relative(".", dirname(file));
  const globs = [WATCHED, ...(folder.startsWith("..") ? [join(folder, WATCHED)] : []), ...watch];
  // The debug page shows source code and values, so other machines see it only if that is asked for.
  const flags = Object.entries({ export: name, port, host: host || process.env.HOST || "127.0.0.1" })
    .filter(([, value]) => value !== undefined)
    .map(([flag, value]) => `--${flag}=${value}`);

  // The watcher runs in this process. Another process in between would pass on a second copy of each Ctrl-C.
  const [node = "", program = ""] = process.argv;
  const watcher = ["watch", "--clear-screen=false", ...globs.map((glob) => `--include=${glob}`)];
  process.argv = [node, "tsx", ...watcher, program, "serve", file, "--debug", ...flags];
  await import(tsx.cli);
}
