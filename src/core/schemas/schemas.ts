import { types } from "node:util";
import { andThen, isThenable } from "../runtime/async.js";
import { copierOf } from "../runtime/values.js";
import { exactNumber, MOST_DIGITS, ROUNDED } from "./integers.js";
import { parseDate } from "./parse-date.js";
import {
  type AnySchema,
  defineSchema,
  type InputOf,
  Invalid,
  isBlank,
  type JSONSchema,
  type OutputOf,
  type Schema,
  type Traits,
  traitsOf,
} from "./schema.js";

const REQUIRED = new Invalid("is required");

/** A schema from `read`, which gives the value or, to refuse it, undefined or a reason of its own. */
function scalar<T>(
  expected: string,
  json: JSONSchema,
  read: (value: unknown) => T | Invalid | undefined,
  traits?: Partial<Traits>,
): Schema<T> {
  const refusal = new Invalid(`must be ${expected}`);
  return defineSchema({
    convert: (value) => (value === undefined ? REQUIRED : (read(value) ?? refusal)),
    json: () => ({ ...json }),
    pure: true,
    narrows: true,
    trusted: false,
    blankIsNone: true,
    ...traits,
  });
}

/** Any value, or none. */
export const anything: Schema<unknown> = scalar("anything", {}, (value) => value, {
  convert: (value) => value,
  narrows: false,
  blankIsNone: false,
});

/** A string, kept as it is. */
export const text: Schema<string> = scalar(
  "text",
  { type: "string" },
  (value) => (typeof value === "string" ? value : undefined),
  { narrows: false, blankIsNone: false },
);

const DIGITS = /^\s*[+-]?\d+\s*$/;
const DECIMAL = /^\s*[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?\s*$/i;
const TOO_LARGE = new Invalid(ROUNDED);

function numeric(
  spelling: RegExp,
  accepts: (value: unknown) => boolean,
): (value: unknown) => number | Invalid | undefined {
  return (value) => {
    const spelled = typeof value === "bigint" || (typeof value === "string" && spelling.test(value));
    const read = spelled ? Number(value) : value;
    if (spelled && Math.abs(read as number) > Number.MAX_SAFE_INTEGER && DIGITS.test(String(value))) {
      if (!accepts(read)) return typeof value === "bigint" ? TOO_LARGE : undefined;
      return exactNumber(BigInt(value as string)) ?? TOO_LARGE;
    }
    // Adding 0 turns -0 into 0.
    return accepts(read) ? (read as number) + 0 : undefined;
  };
}

/** A safe integer, or its decimal digits. */
export const int: Schema<number> = scalar(
  "a whole number in digits, such as 42",
  { type: "integer" },
  numeric(DIGITS, Number.isSafeInteger),
);

/** A finite number, or its spelling with a decimal point. An integer that would be rounded is refused. */
export const number: Schema<number> = scalar(
  "a number with a decimal point and no grouping, such as 1.5",
  { type: "number" },
  numeric(DECIMAL, Number.isFinite),
);

/**
 * An integer as a `BigInt` with its exact digits, whether it was sent as text or as a JSON number. Use it for 64-bit ids.
 *
 * @example
 * const ShowPost = command({ params: { id: bigint }, run: (_cxt, { id }) => posts.get(id) });
 */
export const bigint: Schema<bigint> = scalar(
  "a whole number in digits, such as 42",
  {},
  (value) => {
    if (typeof value === "bigint") return value;
    const digits = typeof value === "string" && value.length <= MOST_DIGITS && DIGITS.test(value);
    // A larger number may have been rounded already.
    return digits || Number.isSafeInteger(value) ? BigInt(value as string | number) : undefined;
  },
  {
    json(side) {
      const digits = { type: "string", pattern: "^-?\\d+$" };
      return side === "input" ? { anyOf: [{ type: "integer" }, digits] } : digits;
    },
  },
);

const BOOLEANS = new Map<unknown, boolean>([
  ...[true, "true", "on", "yes", "1"].map((spelling) => [spelling, true] as const),
  ...[false, "false", "off", "no", "0"].map((spelling) => [spelling, false] as const),
]);

/** A boolean, or true/false, on/off, yes/no or 1/0 in any letter case. */
export const boolean: Schema<boolean> = scalar(
  "true or false (or on/off, yes/no, 1/0)",
  { type: "boolean" },
  (value) => BOOLEANS.get(typeof value === "string" ? value.trim().toLowerCase() : value),
  { boolean: true },
);

/** A `Date`, or an ISO 8601 date with or without a time. With no zone it is in UTC. */
export const date: Schema<Date> = scalar(
  "a real date as YYYY-MM-DD, or with a time as YYYY-MM-DDThh:mm:ssZ",
  { type: "string", anyOf: [{ format: "date" }, { format: "date-time" }] },
  (value) => {
    if (typeof value === "string") return parseDate(value.trim());
    return types.isDate(value) && !Number.isNaN(value.getTime()) ? value : undefined;
  },
);

/** A URL on this site, such as `/notes?page=2`. Use it to make a redirect target from the client safe. */
export const localPath: Schema<string> = scalar(
  "an address on this site, starting with a single /",
  { type: "string", pattern: "^/([^/\\\\]|$)" },
  // Browsers drop tabs and line breaks and read "\" as "/", so "/\t/host" and "/\host" leave the site.
  (value) => (typeof value === "string" && /^\/(?![/\\])\P{Cc}*$/u.test(value) ? value : undefined),
);

/** One of the given values, or its spelling. */
export function oneOf<const T extends readonly (string | number | boolean)[]>(...values: T): Schema<T[number]> {
  const spellings = new Map<unknown, T[number]>(values.map((value) => [String(value), value]));
  for (const value of values) spellings.set(value, value);
  return scalar(
    `one of ${values.map((value) => JSON.stringify(value)).join(", ")}`,
    { enum: values },
    (value) => spellings.get(value) ?? (typeof value === "string" ? spellings.get(value.trim()) : undefined),
    { blankIsNone: !spellings.has("") },
  );
}

/**
 * A value that passes a test, for what has no spelling: a connection, a function, a file.
 *
 * @example
 * const pool = guard<Pool>("a pg Pool", (value) => value instanceof Pool);
 */
export function guard<T>(expected: string, test: (value: unknown) => boolean, json: JSONSchema = {}): Schema<T> {
  const read = (value: unknown): T | undefined => (test(value) ? (value as T) : undefined);
  return scalar(expected, json, read, { blankIsNone: false });
}

/** A list of values. One value alone is a list of one. */
export function list<S extends AnySchema>(item: S): Schema<OutputOf<S>[], readonly InputOf<S>[] | InputOf<S>> {
  const traits = traitsOf(item);
  return defineSchema({
    ...traits,
    list: true,
    boolean: false,
    json: (side, options) => ({ type: "array", items: traits.json(side, options) }),
    convert(value) {
      if (value === undefined) return REQUIRED;
      const items = (Array.isArray(value) ? value : [value]).map((each) => traits.convert(each));
      return items.some(isThenable) ? Promise.all(items).then(gather) : gather(items);
    },
  });
}

/** A `list` that cannot be changed. As a constant it is the same in every request, so it can be a cache's key. */
export function frozenList<S extends AnySchema>(item: S): ReturnType<typeof list<S>> {
  const traits = traitsOf(list(item));
  const freeze = (items: unknown): unknown => (items instanceof Invalid ? items : Object.freeze(items));
  return defineSchema({ ...traits, convert: (value) => andThen(traits.convert(value), freeze) });
}

function gather(items: unknown[]): unknown {
  // Each issue inherits what its library says beside the message, such as the type that was expected.
  const within = (index: number, issue: Invalid["issues"][number]): typeof issue =>
    Object.setPrototypeOf({ message: issue.message, path: [index, ...Array.from(issue.path ?? [])] }, issue);
  const issues = items.flatMap((item, index) =>
    item instanceof Invalid ? item.issues.map((issue) => within(index, issue)) : [],
  );
  return issues.length > 0 ? new Invalid(issues) : items;
}

/** Lets a parameter go without a value, and gives it `fallback` then. Plain data is copied for each use. */
export function optional<S extends AnySchema>(schema: S): Schema<OutputOf<S> | undefined, InputOf<S> | undefined>;
export function optional<S extends AnySchema>(
  schema: S,
  fallback: NoInfer<OutputOf<S>>,
): Schema<OutputOf<S>, InputOf<S> | undefined>;
export function optional(schema: AnySchema, fallback?: unknown): Schema<unknown> {
  const traits = traitsOf(schema);
  const fresh = copierOf(fallback) ?? (() => fallback);
  const shown = typeof fallback === "bigint" ? String(fallback) : fallback;
  return defineSchema({
    ...traits,
    json: (side, options) => ({ ...traits.json(side, options), ...(fallback !== undefined && { default: shown }) }),
    convert: (value) =>
      value === undefined || value === null || (traits.blankIsNone && isBlank(value)) ? fresh() : traits.convert(value),
  });
}

/**
 * Marks a parameter (a directory, a template, a redirect target, SQL) that must not come straight from the client,
 * unless the route narrows it with a schema of its own, as in `Using("to", localPath)`.
 */
export function trusted<S extends AnySchema>(schema: S): Schema<OutputOf<S>, InputOf<S>> {
  return defineSchema({ ...traitsOf(schema), trusted: true });
}

/**
 * A required value that the program supplies, such as a database or the signed-in user. No client can, whatever schema
 * a route puts before it. The compiler checks its type where it knows the value's.
 *
 * @example
 * const ListNotes = command({ params: { db: provided<Database>() }, run: (_cxt, { db }) => db.notes() });
 */
export function provided<T>(): Schema<T> & { readonly provided: true } {
  const traits = { trusted: true, provided: true, narrows: false, blankIsNone: false };
  return scalar("a value", {}, (value) => value as T, traits) as Schema<T> & { provided: true };
}
