import type { MaybePromise } from "../runtime/async.js";
import type { Context } from "./context.js";
import type { Origin } from "./layer.js";
import type { SourceRef } from "./source-ref.js";

/**
 * A source of parameters. Any object can be one; with a `value` method, it can be named in `From` and `Takes`.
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
  /** What `check`, OpenAPI, `CachePage` and the debug page should know of it. */
  about?: SourceDescription;
  /** Gives a value its form for a parameter that has no schema, or returns an `Invalid`. */
  unchecked?(value: unknown, key: string): unknown;
  /** Called at shutdown, after `@shutdown`. */
  close?(): MaybePromise<unknown>;
}

/**
 * A datasource's description of itself. Built-in sources use the same members, so yours is treated as they are.
 *
 * @example
 * const about = { in: "header", name: (key) => `x-${key}`, headers: (key) => [`x-${key}`], text: true };
 */
export interface SourceDescription {
  /** Where the caller puts a value, for OpenAPI and a subcommand's help. `body` is a field of it, and `raw` all of it. */
  in?: "path" | "query" | "header" | "cookie" | "body" | "file" | "raw" | "flag" | "arg";
  /** What the caller calls a key there, if not the same. */
  name?(key: string): string;
  /** Every key that it has, where they are known. `check` reports any other. */
  keys?: readonly string[];
  /** Its keys are the same in any letter case. */
  ignoresCase?: boolean;
  /** It gives text, which is read as a number, a boolean or a date where a library's schema asks for one. */
  text?: boolean;
  /** A key can be sent many times, and `key[]` gives every value. */
  repeats?: boolean;
  /**
   * Every name and value that was sent, in order, or undefined where this request has no such fields. It is asked after
   * `value`. With it, a schema gets the lists and nested fields that it asks for, by name or from the whole.
   */
  fields?(cxt: Context): Iterable<readonly [name: string, value: unknown]> | undefined;
  /** A blank is no value, unless the schema takes it as text. */
  blankIsNone?: boolean;
  /** Of a repeated key, the last value counts, even for a boolean. */
  lastWins?: boolean;
  /**
   * The request headers that a value depends on, or `"*"` for anything else but the URL. `CachePage` keeps pages apart
   * by them. For a client's source that does not say, it is `"*"`, so its pages are not cached.
   */
  headers?(key: string): readonly string[];
  /** Its values are the same for every request, so they are checked at start-up. */
  fixed?: boolean;
  /** Whether a value may be a credential, whatever its name. The debug page hides it. */
  secret?(key: string): boolean;
  /** False where no caller could have given this key, so that its absence is the program's fault. */
  canSupply?(key: string, cxt: Context): boolean;
}

const contextValues: Datasource = { value: (key, cxt) => cxt.get(key) };
const datasources: Datasource = { value: (key, cxt) => cxt.datasource(key) };

/** The datasource that a word of a `From` names, if there is one. */
export function sourceOf(ref: SourceRef, cxt: Context): Datasource | undefined {
  if (ref.source === "cxt") return contextValues;
  return ref.source === "datasource" ? datasources : cxt.datasource(ref.source);
}

/** The first of these words that the caller supplies, directly or through a step that only passed it on. */
export function originOf(refs: readonly SourceRef[], cxt: Context): Origin | undefined {
  for (const ref of refs) {
    const { suppliedBy, about } = sourceOf(ref, cxt) ?? {};
    if (suppliedBy && about?.canSupply?.(ref.key, cxt) !== false) return { label: ref.label, suppliedBy };
    const passed = ref.source === "cxt" && cxt.originOf(ref.key);
    if (passed) return passed;
  }
  return undefined;
}
