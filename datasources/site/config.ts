import { existsSync } from "node:fs";
import type { Datasource } from "../../src/core/index.js";
import { parseDotenv } from "./dotenv.js";
import { isRecord } from "./is-record.js";
import { parseObject, pathOf, readSaved } from "./saved-file.js";

type Settings = Readonly<Record<string, unknown>>;

export interface ConfigOptions {
  /** A `.json` file; any other name is read as a .env file. In a list, a later file overrides an earlier one. */
  file: string | URL | readonly (string | URL)[];
  /** Values for what no file sets. */
  defaults?: Settings;
  /** Whether a missing file is an error. True by default. */
  required?: boolean;
}

export interface Config extends Datasource {
  /** A setting by its name, or by its path such as `database.port`; all of them for `""`. */
  value(key: string): unknown;
}

/**
 * Loads settings from JSON or .env files, as a datasource. The files are read immediately, and a mistake in one throws.
 *
 * @example
 * app.context.addDatasource("config", config({ file: "config.json", defaults: { pageSize: 20 } }));
 */
export function config({ file, defaults = {}, required = true }: ConfigOptions): Config {
  const settings = [file]
    .flat()
    .map(pathOf)
    .filter((path) => required || existsSync(path))
    .map((path) => readSaved(path, /\.json$/i.test(path) ? parseObject : parseDotenv))
    .reduce<Settings>(merge, defaults);
  return { about: { fixed: true, secret: () => true }, value: (key) => (key === "" ? settings : find(settings, key)) };
}

/** Objects merge key by key. Any other value, a list too, replaces the one under it. */
function merge(under: Settings, over: Settings): Settings {
  const merged = new Map(Object.entries(under));
  for (const [key, value] of Object.entries(over)) {
    const earlier = merged.get(key);
    merged.set(key, isRecord(earlier) && isRecord(value) ? merge(earlier, value) : value);
  }
  return Object.fromEntries(merged);
}

/** A name may have dots of its own, so the whole key is tried before each shorter start of it. */
function find(holder: unknown, key: string): unknown {
  if (typeof holder !== "object" || holder === null) return undefined;
  if (Object.hasOwn(holder, key)) return (holder as Settings)[key];
  for (let dot = key.lastIndexOf("."); dot > 0; dot = key.lastIndexOf(".", dot - 1)) {
    const name = key.slice(0, dot);
    const found = Object.hasOwn(holder, name) ? find((holder as Settings)[name], key.slice(dot + 1)) : undefined;
    if (found !== undefined) return found;
  }
  return undefined;
}
