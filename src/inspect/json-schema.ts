import { type AnySchema, acceptsNothing, isSchema, type JSONSchema, traitsOf } from "../core/index.js";
import { isSecret } from "./show-value.js";

/** Zod refuses a whole object for one member that JSON lacks, such as a date, unless it is told otherwise. */
const libraryOptions = {
  unrepresentable: "any",
  override({ zodSchema, jsonSchema }: { zodSchema?: { type?: string }; jsonSchema: JSONSchema }): void {
    if (zodSchema?.type === "date") Object.assign(jsonSchema, { type: "string", format: "date-time" });
  },
};

/** A schema as JSON Schema 2020-12. One that cannot be converted allows anything. */
export function toJSONSchema(schema: AnySchema, side: "input" | "output"): JSONSchema {
  try {
    const json = JSON.stringify(traitsOf(schema).json(side, { target: "draft-2020-12", libraryOptions }));
    // A member's default is not for publishing if it may be a credential.
    return JSON.parse(json, (name, value) => {
      if (isSecret(name, value?.default)) delete value.default;
      return value;
    });
  } catch {
    return {};
  }
}

/** What a caller must send to satisfy a schema, or an object with one for each field. */
export function expectedOf(expected: AnySchema | Readonly<Record<string, AnySchema>>): JSONSchema {
  if (isSchema(expected)) return toJSONSchema(expected, "input");
  const fields = Object.entries(expected);
  const required = fields.filter(([, schema]) => acceptsNothing(schema) === false).map(([name]) => name);
  const properties = Object.fromEntries(fields.map(([name, schema]) => [name, toJSONSchema(schema, "input")]));
  return { type: "object", properties, ...(required.length > 0 && { required }) };
}

/** The JSON type that a schema takes, where it takes only one, `null` aside. */
export function typeOf(schema: JSONSchema): string | undefined {
  const values = (schema.enum ?? ("const" in schema ? [schema.const] : [])) as unknown[];
  const branches = (schema.anyOf ?? schema.oneOf ?? []) as JSONSchema[];
  const named = schema.type ?? [...values.map(typeOfValue), ...branches.map(typeOf)];
  const types = new Set([named].flat().filter((type) => type !== "null"));
  return types.size === 1 ? ([...types][0] as string | undefined) : undefined;
}

export function typeOfValue(value: unknown): string {
  if (value === null) return "null";
  return Array.isArray(value) ? "array" : Number.isInteger(value) ? "integer" : typeof value;
}

/** A schema in a word or two: `integer`, `list of string`, `"a" | "b"`. */
export function summarize(schema: JSONSchema): string {
  if (typeof schema.$ref === "string") return schema.$ref.replace(/.*\//, "");
  const values = schema.enum ?? ("const" in schema ? [schema.const] : undefined);
  if (Array.isArray(values)) return values.map((value) => JSON.stringify(value)).join(" | ");
  if (schema.type === "array") return `list of ${summarize((schema.items ?? {}) as JSONSchema)}`;
  if (schema.format === "binary") return "file";
  const branches = (schema.anyOf ?? schema.oneOf) as JSONSchema[] | undefined;
  if (branches && !schema.format) return [...new Set(branches.map(summarize))].join(" | ");
  return [schema.format ?? schema.type ?? "any"].flat().join(" | ");
}
