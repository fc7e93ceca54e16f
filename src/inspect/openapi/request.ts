import type { JSONSchema } from "../../core/index.js";
import type { Input } from "../inputs.js";
import { typeOf } from "../json-schema.js";
import type { Components } from "./components.js";
import type { Content, Operation, Parameter } from "./document.js";
import type { Slot } from "./paths.js";

/** OpenAPI describes these headers by other means, and ignores them as parameters. */
const RESERVED = ["accept", "content-type", "authorization"];
const FORMS = ["application/x-www-form-urlencoded", "multipart/form-data"];
const FILE = { type: "string", format: "binary" };

/** The parameters of the path, the query, the headers and the cookies. */
export function parametersOf(inputs: readonly Input[], slots: readonly Slot[], components: Components): Parameter[] {
  const parameter = (
    name: string,
    place: string,
    required: boolean,
    { description, ...schema }: JSONSchema,
  ): Parameter => {
    // An object is sent as `filter[name]=...`.
    const nested = place === "query" &&
      typeOf(components.resolve(schema)) === "object" && { style: "deepObject", explode: true };
    return { name, in: place, description: description as string | undefined, required, schema, ...nested };
  };
  const all = slots.map(({ name, keys, schema, description }) => {
    const read = inputs.find(({ in: place, key }) => place === "path" && keys.includes(key));
    const { default: _, ...known } = read ? components.adopt(read.schema) : {};
    const alike = (typeOf(known) ?? schema.type) === schema.type;
    const joined = alike ? { ...schema, ...known } : known;
    return parameter(name, "path", true, { description, ...joined });
  });
  for (const input of inputs) {
    const { in: source, key, required } = input;
    if (source === "query" && key === "") {
      const whole = components.resolve(components.adopt(input.schema));
      for (const [name, schema] of Object.entries((whole.properties ?? {}) as Record<string, JSONSchema>)) {
        // A schema that takes one text as well gets a list only under a name that ends in [].
        const spelled = typeOf(schema) === "array" ? `${name}[]` : name;
        const needed = (whole.required as string[] | undefined)?.includes(name) ?? false;
        all.push(parameter(spelled, source, needed, schema));
      }
    } else if (source === "query" || source === "cookie" || (source === "header" && !RESERVED.includes(key))) {
      all.push(parameter(key, source, required, fieldSchema(input, components, { type: "string" })));
    }
  }
  return all.filter(
    (each, index) => all.findIndex(({ name, in: place }) => name === each.name && place === each.in) === index,
  );
}

function fieldSchema({ schema, list }: Input, components: Components, unknown: JSONSchema): JSONSchema {
  const own = components.adopt(schema);
  const said = Object.keys(own).some((keyword) => keyword !== "default" && keyword !== "description");
  return said ? own : { ...(list ? { type: "array", items: unknown } : unknown), ...own };
}

/** The body, in each media type that can carry what the route reads. `decoded` are the types that have a codec. */
export function bodyOf(
  inputs: readonly Input[],
  decoded: readonly string[],
  components: Components,
): Operation["requestBody"] {
  const read = inputs.filter((input) => input.in === "body" || input.in === "file" || input.in === "raw");
  if (read.length === 0) return undefined;
  const required = read.some((input) => input.required);
  const parsed = read.filter((input) => input.in !== "raw");
  if (parsed.length === 0) {
    const asText = read.every(({ key }) => key === "text");
    const content: Content = asText
      ? { "text/plain": { schema: { type: "string" } } }
      : { "application/octet-stream": { schema: FILE } };
    return { required, content };
  }

  const fields = parsed.filter(({ key }) => key !== "");
  const whole = parsed.find((input) => input.in === "body" && input.key === "");
  const wholeSchema = whole && components.adopt(whole.schema);
  const schemaFor = (type: string): JSONSchema => {
    const members = fields.map((input) => memberOf(input, FORMS.includes(type), components));
    if (!wholeSchema) return objectOf(members);
    return members.length > 0 ? { allOf: [wholeSchema, objectOf(members)] } : wholeSchema;
  };

  const types = parsed.some((input) => input.in === "file")
    ? ["multipart/form-data"]
    : [
        "application/json",
        ...(fitsForm(parsed, components.resolve(wholeSchema ?? {})) ? ["application/x-www-form-urlencoded"] : []),
        ...decoded,
      ];
  return { required, content: Object.fromEntries(types.map((type) => [type, { schema: schemaFor(type) }])) };
}

/** A value in a body, and the names that lead to it. */
interface Member {
  readonly path: readonly string[];
  readonly schema: JSONSchema;
  readonly required: boolean;
}

/** A field of the exact name is read in any body. A form has no other, and that is simpler than a list's index too. */
function memberOf(input: Input, flat: boolean, components: Components): Member {
  const { key, list, required, binding } = input;
  if (input.in === "file") return { path: [key], required, schema: list ? { type: "array", items: FILE } : FILE };
  const path = flat || /(^|\.)\d*(\.|$)/.test(key) ? [key] : key.split(".");
  // Only a declared `anything` takes a JSON body's value as it is.
  return { path, required, schema: fieldSchema(input, components, binding?.declared ? {} : { type: "string" }) };
}

function objectOf(members: readonly Member[]): JSONSchema {
  const namesOf = (some: readonly Member[]): string[] => [...new Set(some.map(({ path }) => path[0] as string))];
  const properties = namesOf(members).map((name) => {
    const named = members.filter(({ path }) => path[0] === name);
    const inner = named.flatMap((each) => (each.path.length > 1 ? { ...each, path: each.path.slice(1) } : []));
    const own = named.findLast(({ path }) => path.length === 1)?.schema;
    if (inner.length === 0) return [name, own];
    return [name, own ? { allOf: [own, objectOf(inner)] } : objectOf(inner)];
  });
  const required = namesOf(members.filter((member) => member.required));
  return { type: "object", properties: Object.fromEntries(properties), ...(required.length > 0 && { required }) };
}

/** A form holds only text and lists of it. Our own schemas read numbers and booleans from text; a library's may not. */
function fitsForm(inputs: readonly Input[], whole: JSONSchema): boolean {
  const fits = (schema: JSONSchema, list: boolean, foreign: unknown): boolean => {
    const item = (list && (schema.items as JSONSchema | undefined)) || schema;
    if (foreign || schema.$schema || item.$schema) return typeOf(item) === "string";
    return item.type !== "object" && item.type !== "array";
  };
  return inputs.every(({ key, schema, list }) => {
    if (key !== "") return fits(schema, list, false);
    const members = Object.values((schema.$schema ? whole : schema).properties ?? {}) as JSONSchema[];
    return (whole.type ?? "object") === "object" && members.every((member) => fits(member, false, schema.$schema));
  });
}
