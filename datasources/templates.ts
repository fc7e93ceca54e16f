import { existsSync } from "node:fs";
import { extname, isAbsolute, join, posix, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { Eta } from "eta";
import { escapeHTML } from "../src/http/html.js";
import { readSaved } from "./site/saved-file.js";

export interface TemplateOptions {
  /** The folder of `.eta` files, or several. The first that has a template wins, so a shared one goes last. */
  directory: string | URL | readonly (string | URL)[];
  /** Compiles each template once. True by default; false shows every edit at once. */
  cache?: boolean;
}

/**
 * Makes the template engine for `RenderHTML` and `SendHTML`: an Eta instance that searches several folders, caches
 * compiled templates, and prints nothing for `undefined` and `null`.
 *
 * @example
 * const views = templates({ directory: ["themes/dark", "views"] });
 */
export function templates({ directory, cache = true }: TemplateOptions): Eta {
  const folders = [directory].flat().map((each) => (each instanceof URL ? fileURLToPath(each) : resolve(each)));
  const eta = new Eta({
    cache,
    // Eta's default drops the line break after a tag, and so joins the words on either side of it.
    autoTrim: false,
    autoFilter: true,
    filterFunction: (value) => String(value ?? ""),
    escapeFunction: (text) => escapeHTML(String(text)),
  });
  eta.readFile = (file) => readSaved(file, (text) => text);
  /** The files found so far: by the file that asked ("" for a route), then by name. */
  const found = new Map<string, Map<string, string>>();
  /** The name of each of those files within its folder, against which its own includes are resolved. */
  const names = new Map<string, string>();

  function locate(asked: string, from: string): string {
    const base = asked.startsWith("/") ? "." : posix.dirname(names.get(from) ?? ".");
    const name = posix.join(base, extname(asked) ? asked : `${asked}.eta`);
    const inside = !isAbsolute(name) && !name.split(/[/\\]/).includes("..");
    const file = inside && folders.map((folder) => join(folder, name)).find(existsSync);
    if (!file) throw new Error(`There is no template ${name} in ${folders.join(" or ")}.`);
    names.set(file, name);
    // One file has endless spellings ("./a", "././a"), so what is remembered is bounded.
    const known = found.get(from) ?? new Map<string, string>();
    if (cache && known.size < 1000) found.set(from, known.set(asked, file));
    return file;
  }

  eta.resolvePath = (asked, options) => {
    const from = options?.filepath ?? "";
    return found.get(from)?.get(asked) ?? locate(asked, from);
  };
  return eta;
}
