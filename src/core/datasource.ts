import type { MaybePromise } from "./async.js";
import type { Context } from "./context.js";
import { intern } from "./intern.js";

/**
 * Any object can be a datasource. One with `value` can be named in `From`.
 *
 * @example
 * app.context.addDatasource("clock", { value: (key) => (key === "year" ? new Date().getFullYear() : undefined) });
 */
export interface Datasource {
  /** The value for all that follows the colon, or a promise of it. `undefined` and `null` mean that there is none. */
  value?(key: string, cxt: Context): unknown;
  /**
   * Who provides the values, when not the program. A missing or bad one is then their mistake: a 400 or a usage
   * error. Those of a `"client"` are also kept from `trusted` parameters; an `"operator"` runs the program.
   */
  suppliedBy?: "client" | "operator";
  /** Gives a value its form for a parameter that has no schema, or returns an `Invalid`. */
  unchecked?(value: unknown, key: string): unknown;
  /** Called at shutdown, after `@shutdown`. */
  close?(): MaybePromise<unknown>;
}

/** One word of a `From`, parsed. */
export interface SourceRef {
  /** The datasource's name, with aliases resolved: `c:x`, `context:x` and a bare `x` all have `"cxt"`. */
  readonly source: string;
  readonly key: string;
  /** `"source:key"`, for messages. */
  readonly label: string;
}

const ALIASES = new Map([
  ["c", "cxt"],
  ["context", "cxt"],
  ["ds", "datasource"],
]);

export function parseSources(words: string): SourceRef[] {
  return (words.match(/\S+/g) ?? []).map((word) => {
    const colon = word.indexOf(":");
    const name = colon < 0 ? "cxt" : word.slice(0, colon);
    const source = intern(ALIASES.get(name) ?? name);
    const key = intern(word.slice(colon + 1));
    return { source, key, label: `${source}:${key}` };
  });
}

const contextValues: Datasource = { value: (key, cxt) => cxt.get(key) };
const datasources: Datasource = { value: (key, cxt) => cxt.datasource(key) };

/** The datasource that a word of a `From` names, if there is one. */
export function sourceOf(ref: SourceRef, cxt: Context): Datasource | undefined {
  if (ref.source === "cxt") return contextValues;
  return ref.source === "datasource" ? datasources : cxt.datasource(ref.source);
}
