import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join, resolve, sep } from "node:path";
import { pathToFileURL } from "node:url";
import { checkPeer } from "../../../datasources/peers.js";
import { toError } from "../../core/index.js";
import { unusable } from "./failures.js";

/** The URLs of two modules of the tsx that `file` can import, else of the one beside this program. */
export function findTsx(file: string): { api: string; cli: string } | undefined {
  const manifest = [resolve(file), import.meta.url].flatMap((from) => {
    try {
      return createRequire(from).resolve("tsx/package.json");
    } catch {
      return [];
    }
  })[0];
  if (!manifest) return undefined;
  try {
    checkPeer("tsx", "this command", manifest);
  } catch (error) {
    throw unusable(toError(error).message);
  }
  // Asked for by `require`, tsx would give its CommonJS build.
  const { exports } = createRequire(manifest)(manifest);
  const url = (entry: string): string => new URL(entry, pathToFileURL(manifest)).href;
  return { api: url(exports["./esm/api"].import.default), cli: url(exports["./cli"]) };
}

/**
 * Where tsx runs this program, as under `cookoo dev`, it compiles each ES module that is required into CommonJS. A
 * CommonJS app would so get a second copy of cookoo-ts. This leaves the package's own files to Node.
 */
export function shareWithCommonJS(): void {
  const { extensions, resolve: locate } = createRequire(import.meta.url);
  if (!extensions[".ts"]) return;
  const own = join(locate("cookoo-ts/package.json"), "../dist") + sep;
  const hook = extensions[".js"];
  extensions[".js"] = (module, file) =>
    file.startsWith(own) && file.endsWith(".js")
      ? (module as unknown as Compiling)._compile(readFileSync(file, "utf8"), file, "module")
      : hook(module, file);
}

/** The method that every `require` hook calls, which Node's types leave out. */
interface Compiling {
  _compile(source: string, file: string, format: "module"): unknown;
}
