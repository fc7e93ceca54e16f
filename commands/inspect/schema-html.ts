import type { JSONSchema } from "../../src/core/index.js";
import { escapeHTML } from "../../src/http/html.js";

type Row = string[];

const RULES = {
  default: "default",
  minimum: "at least",
  exclusiveMinimum: "over",
  maximum: "at most",
  exclusiveMaximum: "under",
  minLength: "length at least",
  maxLength: "length at most",
  minItems: "items at least",
  maxItems: "items at most",
  pattern: "matches",
};

/** A table of cells that are HTML already, or nothing for no rows. */
export function table(rows: readonly Row[]): string {
  const html = rows.map((cells) => `<tr>${cells.map((cell) => `<td>${cell}</td>`).join("")}</tr>`).join("");
  return html && `<table>${html}</table>`;
}

export function typeHTML(schema: JSONSchema): string {
  if (typeof schema.$ref === "string") {
    const name = escapeHTML(schema.$ref.replace(/.*\//, ""));
    return `<a href="#schema-${name}">${name}</a>`;
  }
  const values = schema.enum ?? ("const" in schema ? [schema.const] : undefined);
  if (Array.isArray(values)) return values.map(code).join(" or ");
  if (schema.type === "array") return `list of ${typeHTML((schema.items ?? {}) as JSONSchema)}`;
  if (schema.allOf) return [...new Set((schema.allOf as JSONSchema[]).map(typeHTML))].join(" and ");
  const branches = (schema.anyOf ?? schema.oneOf) as JSONSchema[] | undefined;
  if (branches) return [...new Set(branches.map(typeHTML))].join(" or ");
  return escapeHTML(schema.format === "binary" ? "file" : [schema.format ?? schema.type ?? "any"].flat().join(" or "));
}

/** A row for a value, and then one for each of its members. */
export function fieldRows(name: string, schema: JSONSchema, required: boolean, place = ""): Row[] {
  const rules = Object.entries(RULES).flatMap(([keyword, words]) => {
    const value = schema[keyword];
    // Libraries spell out the range of safe integers and the pattern of a format, which tell a reader nothing.
    const obvious = Math.abs(value as number) === Number.MAX_SAFE_INTEGER || (keyword === "pattern" && schema.format);
    return value === undefined || obvious
      ? []
      : `${words} ${keyword === "pattern" ? `<code>${escapeHTML(String(value))}</code>` : code(value)}`;
  });
  const label = `<code>${escapeHTML(name)}</code> <i>${place}</i>${required ? " <em>required</em>" : ""}`;
  const about = `<div>${escapeHTML(String(schema.description ?? ""))}</div><small>${rules.join(", ")}</small>`;
  return [[label, typeHTML(schema), about], ...fieldsOf(schema, `${name}${schema.type === "array" ? "[]" : ""}.`)];
}

/** The rows for the members of an object, or of the objects in a list. */
export function fieldsOf(schema: JSONSchema, prefix: string): Row[] {
  const inner = [schema.items, schema.allOf, schema.anyOf, schema.oneOf].flat().filter(Boolean) as JSONSchema[];
  const required = (schema.required ?? []) as string[];
  return [
    ...Object.entries((schema.properties ?? {}) as Record<string, JSONSchema>).flatMap(([name, member]) =>
      fieldRows(prefix + name, Object(member), required.includes(name)),
    ),
    ...inner.flatMap((each) => fieldsOf(each, prefix)),
  ];
}

function code(value: unknown): string {
  return `<code>${escapeHTML(JSON.stringify(value))}</code>`;
}
