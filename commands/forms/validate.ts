import {
  type AnySchema,
  anything,
  command,
  guard,
  isSchema,
  type OutputOf,
  trusted,
  validateForm,
} from "../../src/core/index.js";
import { isUploadSchema } from "./upload.js";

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

const isFormSchema = (value: unknown): boolean =>
  isSchema(value) ||
  (typeof value === "object" && value !== null && !Array.isArray(value) && Object.values(value).every(isSchema));

/**
 * Validates a form without failing the route, so that a later step can show it again with its messages.
 *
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
    schema: trusted(guard<FormSchema>("a Standard Schema, or an object with one for each field", isFormSchema)),
  },
  effects: ({ schema }, given) => ({ expects: { values: schema }, warning: given && mistakeIn(schema, given) }),
  async run(_cxt, { values, files, schema }): Promise<Validated> {
    const form = await validateForm(schema, values, files);
    return { valid: Object.keys(form.errors).length === 0, ...form } as Validated;
  },
});

function mistakeIn(schema: FormSchema | undefined, given: readonly string[]): string | undefined {
  if (given.includes("files")) return undefined;
  if (!given.includes("values")) return 'It has no "values", so every form is empty. Add Takes("values=post:").';
  const fields = schema && !isSchema(schema) ? Object.entries(schema) : [];
  const [name] = fields.find(([, each]) => isUploadSchema(each)) ?? [];
  return name && `"${name}" is an upload, and "values" holds only text fields. Add Takes("files=file:").`;
}
