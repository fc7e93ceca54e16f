import type { StandardJSONSchemaV1, StandardSchemaV1 } from "@standard-schema/spec";
import { andThen, isThenable } from "../runtime/async.js";
import { handleAbandonedPromises } from "./zod-promises.js";

/** Any Standard Schema: one of ours, or one from Zod, Valibot, ArkType and the like. */
export type AnySchema = StandardSchemaV1;
export type InputOf<S extends AnySchema> = StandardSchemaV1.InferInput<S>;
export type OutputOf<S extends AnySchema> = StandardSchemaV1.InferOutput<S>;
export type JSONSchema = Record<string, unknown>;

/** Why a value was refused. */
export class Invalid {
  readonly issues: readonly StandardSchemaV1.Issue[];
  constructor(why: string | readonly StandardSchemaV1.Issue[]) {
    this.issues = typeof why === "string" ? [{ message: why }] : why;
  }
}

/** What the runner and the inspection tools know of a schema. */
export interface Traits {
  /** Gives the converted value or an `Invalid`; or a promise of either, from another library's schema. */
  readonly convert: (value: unknown) => unknown;
  readonly json: (side: "input" | "output", options: StandardJSONSchemaV1.Options) => JSONSchema;
  /** The same value always converts the same way, so a constant is converted once. */
  readonly pure: boolean;
  /** It refuses enough that a client's value may then reach a `trusted` parameter. */
  readonly narrows: boolean;
  readonly trusted: boolean;
  /** Only the program may supply the value, however a route narrows it. */
  readonly provided?: boolean;
  /** A blank string, as an empty form field sends, counts as no value. */
  readonly blankIsNone: boolean;
  /** It is our `list`, which gets every value of a repeated field though it would accept the first alone. */
  readonly list?: boolean;
  /** It is our `boolean`, which is true if any value of a repeated field is. */
  readonly boolean?: boolean;
}

/** A built-in schema: a Standard Schema with a JSON Schema. */
export interface Schema<Output, Input = Output> {
  readonly "~standard": StandardSchemaV1.Props<Input, Output> & StandardJSONSchemaV1.Props<Input, Output>;
  /** True for `provided()`, also inside `optional` or `list`. */
  readonly provided?: boolean;
}

const known = new WeakMap<AnySchema, Traits>();

export function defineSchema<Output, Input = Output>(traits: Traits): Schema<Output, Input> {
  const schema: Schema<Output, Input> = {
    ...(traits.provided && { provided: true }),
    "~standard": {
      version: 1,
      vendor: "cookoo-ts",
      validate: (value) =>
        andThen(traits.convert(value), (result) =>
          result instanceof Invalid ? { issues: result.issues } : { value: result as Output },
        ),
      jsonSchema: {
        input: (options) => traits.json("input", options),
        output: (options) => traits.json("output", options),
      },
    },
  };
  known.set(schema, traits);
  return schema;
}

/** Whether a value is a Standard Schema, ours or another library's. */
export function isSchema(value: unknown): value is AnySchema {
  return typeof (value as AnySchema | undefined)?.["~standard"]?.validate === "function";
}

export function traitsOf(schema: AnySchema): Traits {
  let traits = known.get(schema);
  if (!traits) {
    traits = libraryTraits(schema);
    known.set(schema, traits);
  }
  return traits;
}

function libraryTraits(schema: AnySchema): Traits {
  const standard = schema["~standard"] as StandardSchemaV1.Props & Partial<StandardJSONSchemaV1.Props>;
  let safe = standard.vendor !== "zod";
  return {
    convert(value) {
      // Not before its first use, since a recursive schema may name one that is not defined yet.
      if (!safe) safe = handleAbandonedPromises(schema);
      return andThen(standard.validate(value), fromStandard);
    },
    json: (side, options) => standard.jsonSchema?.[side](options) ?? {},
    pure: false,
    narrows: true,
    trusted: false,
    blankIsNone: false,
  };
}

function fromStandard(result: StandardSchemaV1.Result<unknown>): unknown {
  return result.issues ? new Invalid(result.issues) : result.value;
}

/** Whether a parameter with this schema may go without a value. Undefined when the schema answers only by promise. */
export function acceptsNothing(schema: AnySchema): boolean | undefined {
  try {
    const result = traitsOf(schema).convert(undefined);
    if (!isThenable(result)) return !(result instanceof Invalid);
    result.then(undefined, () => {});
    return undefined;
  } catch {
    return false;
  }
}

/** The keys that lead to the faulty part of a value. */
export function keysOf({ path }: StandardSchemaV1.Issue): string[] {
  return [...(path ?? [])].map((part) => String(typeof part === "object" ? part.key : part));
}

/** The faulty part of a value, such as `items.0.price`. */
export function issuePath(issue: StandardSchemaV1.Issue): string {
  return keysOf(issue).join(".");
}

export function isBlank(value: unknown): boolean {
  return typeof value === "string" && value.trim() === "";
}
