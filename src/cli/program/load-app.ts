import { existsSync, statSync } from "node:fs";
import { register } from "node:module";
import { extname, resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { inspect } from "node:util";
import { type App, FatalError, Registry } from "../../core/index.js";
import { listed } from "../../inspect/suggest.js";
import { unusable } from "./failures.js";
import { findTsx, shareWithCommonJS } from "./tsx.js";
import { withoutStdout } from "./without-stdout.js";

const USUAL = ["app.ts", "app.js", "app.mjs", "src/app.ts", "src/app.js", "src/app.mjs"];

/** The file that exports the app: the given one, or else one with a usual name. */
export function findModule(given: string | undefined): string {
  const file = given ?? USUAL.find(existsSync);
  if (!file) throw unusable(`name the module that exports the app. There is none of ${USUAL.join(", ")} here.`);
  if (!statSync(file, { throwIfNoEntry: false })?.isFile()) throw unusable(`there is no file ${file}.`);
  return file;
}

/** The app that a module exports: as `app`, as its default, as its only one, or from a function of no arguments. */
export async function loadApp(given: string | undefined, name: string | undefined): Promise<App> {
  const file = findModule(given);
  if (/^\.[cm]?tsx?$/.test(extname(file))) await enableTypeScript(file);
  shareWithCommonJS();

  let found: unknown[];
  let exported: Record<string, unknown>;
  try {
    const module = await withoutStdout(() => import(pathToFileURL(resolve(file)).href));
    // A CommonJS module's exports are the members of its default.
    exported = { ...(isApp(module.default) ? {} : module.default), ...module };
    const named = (name ? [name] : ["app", "default", "createApp"]).map((key) => exported[key]);
    const apps = name ? [] : Object.values(exported).filter(isApp);
    const make = named.find((each) => typeof each === "function" && each.length === 0) as (() => unknown) | undefined;
    found = named.some(isApp)
      ? [named.find(isApp)]
      : apps.length > 0
        ? [...new Set(apps)]
        : [make && (await withoutStdout(make))];
  } catch (cause) {
    throw new FatalError(`${file} failed to load.\n${inspect(cause)}`);
  }

  const [app] = found;
  if (found.length > 1) {
    const names = Object.keys(exported).filter((key) => isApp(exported[key]));
    throw unusable(`${file} exports the apps ${listed(names)}. Choose one with --export.`);
  }
  if (!isApp(app))
    throw unusable(
      `${file} exports no app${name ? ` as "${name}"` : ""}. Write: export const ${name ?? "app"} = cookoo();`,
    );
  if (app.registry instanceof Registry) return app;
  throw unusable(`${file} uses another copy of cookoo-ts than this program. Run the project's own: npx cookoo`);
}

function isApp(value: unknown): value is App {
  return typeof (value as App | undefined)?.registry?.routes === "function" && "router" in (value as App);
}

/**
 * A loader hook that makes every `.ts` file an ES module. In a package with no `"type": "module"`, tsx would compile
 * it to CommonJS, and with it a second copy of cookoo-ts. It is text because Node runs it on a thread of its own.
 */
const AS_MODULE = `export async function resolve(specifier, context, next) {
  const found = await next(specifier, context);
  return /^file:[^?]*[.]tsx?([?]|$)/.test(found.url) ? { ...found, format: "module" } : found;
}`;

/** tsx is preferred to Node's own type stripping, which takes neither an enum nor `./a.js` for `./a.ts`. */
async function enableTypeScript(file: string): Promise<void> {
  const found = findTsx(file);
  if (!found) {
    if ((process.features as { typescript?: unknown }).typescript) return;
    throw unusable(`this Node cannot load TypeScript by itself. Run: npm install --save-dev tsx`);
  }
  const tsx = await import(found.api);
  // With no namespace, as under one the app would get a copy of cookoo-ts of its own.
  tsx.register();
  register(`data:text/javascript,${encodeURIComponent(AS_MODULE)}`);
}
