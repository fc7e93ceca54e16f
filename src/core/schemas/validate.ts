import type { MaybePromise } from "../runtime/async.js";
import { memberOf } from "./draft.js";
import { allFields } from "./field-tree.js";
import { holdsBigInt, markHolder } from "./integers.js";
import { NO_VALUE, Reading, type Sent } from "./reading.js";
import { tickedValue } from "./respell.js";
import { type AnySchema, Invalid, isBlank, isSchema, keysOf, type OutputOf, traitsOf } from "./schema.js";

type Fields = Record<string, unknown>;

/** How a value that is no text was sent: as JSON, or by the program. */
export const TYPED: Sent = { text: false, depth: 0 };

/**
 * Applies any Standard Schema as a route does, and gives its output or an `Invalid`. Unlike a call of the schema
 * itself, it never rounds a large integer, and an async Zod refinement that throws cannot end the process.
 *
 * @example
 * const order = await validate(Order, parseJSON(message));
 * if (order instanceof Invalid) return new HttpError(400, order.issues[0]?.message);
 */
export function validate<S extends AnySchema>(schema: S, value: unknown): MaybePromise<OutputOf<S> | Invalid> {
  const traits = traitsOf(schema);
  return (value === undefined ? traits.convert(value) : new Reading(traits, TYPED, "", value).run()) as OutputOf<S>;
}

const origins = new WeakMap<object, Sent>();

/** Keeps the fields behind a whole form or query that a parameter gets unconverted, for `validateForm`. */
export function rememberFields(whole: unknown, sent: Sent): void {
  if (sent.fields && typeof whole === "object" && whole !== null) origins.set(whole, sent);
}

/** What `validateForm` found. */
export interface FormResult {
  /** The schema's output. If there are errors: the good fields, or none with a schema for the whole form. */
  values: unknown;
  /** The first message for each faulty field. One about the form as a whole is under `""`. */
  errors: Record<string, string | undefined>;
  /** The text fields as they were sent. One that the schema takes as a list has every value. */
  typed: Fields;
}

/**
 * Checks a form against one schema, or an object with one for each field. `values` and `files` are what `post:` (or
 * `query:`) and `file:` gave. A blank field that is refused is tried again as no value.
 *
 * @example
 * const { values, errors } = await validateForm({ name: text, age: optional(int) }, sent);
 */
export async function validateForm(
  schema: AnySchema | Readonly<Record<string, AnySchema>>,
  values: unknown,
  files?: unknown,
): Promise<FormResult> {
  const whole = { ...recordOf(values), ...recordOf(files) };
  if (holdsBigInt(values)) markHolder(whole);
  const sent = sentOf(recordOf(values), recordOf(files));
  const form: FormResult = { values: {}, errors: bare({}), typed: bare(recordOf(values)) };
  if (isSchema(schema)) {
    const reading = new Reading(traitsOf(schema), sent, "", whole);
    const result = await reading.run();
    if (result instanceof Invalid) noteErrors(form, result, reading, undefined);
    else form.values = result;
    for (const name of Object.keys(form.typed)) noteTyped(form, name, reading, [name]);
    return form;
  }
  const good: [string, unknown][] = [];
  for (const [name, own] of Object.entries(schema)) {
    const given = memberOf(whole, name);
    // `text` has no minimum length, and on a form it must still mean "required".
    const missing = own["~standard"].vendor === "cookoo-ts" && isBlank(given);
    const reading = new Reading(traitsOf(own), sent, name, missing ? undefined : given);
    let result = await reading.run();
    if (result === NO_VALUE) result = await traitsOf(own).convert(undefined);
    if (result instanceof Invalid) noteErrors(form, result, reading, name);
    else good.push([name, result]);
    if (name in form.typed) noteTyped(form, name, reading, []);
  }
  return { ...form, values: Object.fromEntries(good) };
}

function recordOf(value: unknown): Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value) ? (value as Fields) : {};
}

/** With no prototype, so that a field called `constructor` is absent unless it was sent. */
function bare<T>(members: Record<string, T>): Record<string, T> {
  return Object.setPrototypeOf({ ...members }, null);
}

function sentOf(values: Fields, files: Fields): Sent {
  const origin = origins.get(values) ?? origins.get(files);
  if (!origin) return { ...TYPED, retriesBlanks: true };
  return { ...origin, fields: [...fieldsOf(values), ...fieldsOf(files)], retriesBlanks: true };
}

/** The fields as they were sent, but for those that an earlier step has since changed, added or removed. */
function fieldsOf(whole: Fields): (readonly [string, unknown])[] {
  const { fields = [], lastWins } = origins.get(whole) ?? {};
  const sent = allFields(fields, { depth: 0 }).members;
  return Object.entries(whole).flatMap(([name, value]) => {
    if (Array.isArray(value)) return value.map((item) => [`${name}[]`, item] as const);
    const all = sent?.get(name)?.values;
    return (all && all.at(lastWins ? -1 : 0) === value ? all : [value]).map((item) => [name, item] as const);
  });
}

function noteErrors({ errors }: FormResult, { issues }: Invalid, reading: Reading, name: string | undefined): void {
  for (const issue of issues) {
    const path = keysOf(issue);
    errors[name ?? path[0] ?? ""] ??= issue.message;
    // A nested field also has its message under its own name, as in `items[0][count]`.
    const parent = path.length > 0 ? reading.fieldAt(path.slice(0, -1)) : undefined;
    if (!parent?.name || !parent.members?.size) continue;
    errors[reading.fieldAt(path)?.name ?? `${parent.name}[${path.at(-1)}]`] ??= issue.message;
  }
}

function noteTyped({ typed }: FormResult, name: string, reading: Reading, path: string[]): void {
  const field = reading.fieldAt(path);
  const given = path.reduce(memberOf, reading.input);
  if (!field || field.values.some((value) => typeof value !== "string")) return;
  const ticked = tickedValue(field);
  if (Array.isArray(given)) typed[name] = field.values;
  else if (ticked !== undefined && (given === true || given === ticked)) typed[name] = ticked;
}
