import { type AnySchema, anything, command, guard, type OutputOf, trusted } from "../../src/core/index.js";

type FormSchema = AnySchema | Readonly<Record<string, AnySchema>>;
type Clean<S> = S extends AnySchema ? OutputOf<S> : { -readonly [K in keyof S]: OutputOf<S[K] & AnySchema> };
type Fields = Record<string, unknown>;
type Errors = Record<string, string | undefined>;
type Verdict<T> = { readonly valid: true; readonly values: T } | { readonly valid: false; readonly values: Partial<T> };

/**
 * What `Validate` returns for a schema, as in `Validated<typeof signUp>`. Once `valid` is tested, `values` has the
 * schema's output type.
 */
// biome-ignore lint/suspicious/noExplicitAny: a step's result cannot depend on its parameters, so it must fit any form
export type Validated<S extends FormSchema = any> = Verdict<0 extends 1 & S ? any : Clean<S>> & {
  /** The first message for each faulty field. One about the form as a whole is under `""`. */
  readonly errors: Readonly<Errors>;
  /** The fields as they were sent, to fill the form with again. */
  readonly typed: Readonly<Fields>;
};

const isSchema = (value: unknown): value is AnySchema => "~standard" in Object(value);
const isRecord = (value: unknown): value is Fields => typeof value === "object" && !!value && !Array.isArray(value);
const isBlank = (value: unknown): boolean => typeof value === "string" && value.trim() === "";
/** With no prototype, so that a field called `constructor` is absent unless it was sent. */
const bare = <T>(entries: [string, T][] = []): Record<string, T> =>
  Object.setPrototypeOf(Object.fromEntries(entries), null);

/**
 * @example
 * registry
 *   .Route("POST /sign-up")
 *     .Does(Validate, "form").With({ schema: { name: text, age: optional(int) } })
 *       .Using("values").From("post:");
 */
export const Validate = command({
  name: "Validate",
  help:
    "Checks a form's `values`, and its `files` if it has any, against `schema`, a Standard Schema or an object with " +
    "one for each field, and returns `{ valid, values, errors, typed }`. Bad values do not fail the route, so it can " +
    "show the form again.",
  params: {
    values: anything,
    files: anything,
    schema: trusted(
      guard<FormSchema>(
        "a Standard Schema, or an object with one for each field",
        (value) => isSchema(value) || (isRecord(value) && Object.values(value).every(isSchema)),
      ),
    ),
  },
  effects: ({ schema }) => ({ expects: { values: schema } }),
  async run(_cxt, { values: sent, files, schema }): Promise<Validated> {
    const typed = bare(isRecord(sent) ? Object.entries(sent) : []);
    const all = Object.entries({ ...typed, ...(isRecord(files) && files) });
    let { values, errors } = await check(schema, bare(all));
    // A browser cannot leave out a field, so a blank one that was refused may yet be fine as no value.
    const kept = all.filter(([name, value]) => !(name in errors && isBlank(value)));
    if (kept.length < all.length) {
      const again = await check(schema, bare(kept));
      values = again.values;
      errors = bare(Object.entries(again.errors).map(([name, message]) => [name, errors[name] ?? message]));
    }
    return { valid: Object.keys(errors).length === 0, values, errors, typed } as Validated;
  },
});

async function check(schema: FormSchema, fields: Fields): Promise<{ values: unknown; errors: Errors }> {
  const errors: Errors = bare();
  if (isSchema(schema)) {
    const result = await schema["~standard"].validate({ ...fields });
    for (const { path, message } of result.issues ?? []) {
      const field = path?.[0] ?? "";
      errors[String(typeof field === "object" ? field.key : field)] ??= message;
    }
    return { values: result.issues ? {} : result.value, errors };
  }
  const values: [string, unknown][] = [];
  for (const [name, { "~standard": standard }] of Object.entries(schema)) {
    // `text` has no minimum length, and on a form it must still mean "required".
    const missing = standard.vendor === "cookoo-ts" && isBlank(fields[name]);
    const result = await standard.validate(missing ? undefined : fields[name]);
    if (result.issues) errors[name] = result.issues[0]?.message;
    else values.push([name, result.value]);
  }
  return { values: Object.fromEntries(values), errors };
}
