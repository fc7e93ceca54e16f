import { type Binding, fallbackOf, Invalid, type JSONSchema, parseSources, type SourceRef } from "../core/index.js";
import type { Link } from "./chain.js";
import { expectedOf, toJSONSchema, typeOf, typeOfValue } from "./json-schema.js";
import { isSecret } from "./show-value.js";

/** A value that a route takes from its caller. */
export interface Input {
  readonly source: string;
  /** Without the `[]` of a list, and in lower case for a header. */
  readonly key: string;
  /** The first parameter that it goes to; none if a command reads it by itself. */
  readonly binding: Binding | undefined;
  readonly list: boolean;
  readonly required: boolean;
  /** Whether a schema can refuse it. */
  readonly checked: boolean;
  /** What the caller sends, with its default. Empty where nothing is known. */
  readonly schema: JSONSchema;
}

export const HTTP_SOURCES = ["path", "query", "header", "cookie", "post", "file", "body", "url", "request"];
export const TERMINAL_SOURCES = ["flag", "arg"];

/** The words that a context key can have come from, through steps that only pass their parameters on. */
type Passed = Map<string, { refs: SourceRef[]; fallback: unknown }>;

/**
 * What a chain of steps reads from `sources`, once for each key. The `absent` sources have no values where it runs,
 * so they make no other source optional.
 */
export function inputsOf(chain: readonly Link[], sources: readonly string[], absent: readonly string[]): Input[] {
  const inputs = new Map<string, Input>();
  const passed: Passed = new Map();
  for (const { step, certain, samePath } of chain) {
    const add = (ref: SourceRef, about: Pick<Input, "binding" | "required" | "checked" | "schema">): void => {
      if (!sources.includes(ref.source) || (ref.source === "path" && !samePath)) return;
      const bare = ref.key.replace(/\[\]$/, "");
      const key = ref.source === "header" ? bare.toLowerCase() : bare;
      const input = { ...about, source: ref.source, key, list: bare !== ref.key };
      inputs.set(`${ref.source}:${key}`, join(inputs.get(`${ref.source}:${key}`), input));
    };
    const { reads = [], security, expects } = step.effects;
    for (const ref of parseSources(reads.join(" "))) {
      add(ref, { binding: undefined, required: false, checked: false, schema: {} });
    }
    const passing: Passed = new Map();
    for (const binding of step.variables) {
      const { refs, fallback } = trace(binding, passed);
      const present = refs.filter(({ source }) => !absent.includes(source));
      if (step.declaration?.puts === "params") passing.set(binding.name, { refs, fallback });
      if (binding.name === security?.param || !present.some(({ source }) => sources.includes(source))) continue;
      // The flags of one `From` are one flag with several names.
      const alone = present.length === 1 || present.every(({ source }) => source === "flag");
      const required = certain && alone && fallback instanceof Invalid;
      const enforced = schemaOf(binding);
      const checked = fallback instanceof Invalid || saysMuch(enforced);
      const expected = !saysMuch(enforced) && expects && Object.hasOwn(expects, binding.name) && expects[binding.name];
      const schema = expected ? expectedOf(expected) : enforced;
      for (const ref of present)
        add(ref, { binding, required, checked, schema: withDefault(schema, binding, fallback) });
    }
    for (const [key, origin] of passing) passed.set(key, origin);
    const puts = step.declaration?.puts;
    for (const key of [step.result ?? "", ...(Array.isArray(puts) ? puts : [])]) passed.delete(key);
  }
  return [...inputs.values()];
}

function trace(binding: Binding, passed: Passed): { refs: SourceRef[]; fallback: unknown } {
  const origins = binding.sources.map((ref) => (ref.source === "cxt" && passed.get(ref.key)) || undefined);
  const earlier = origins.find((origin) => origin?.fallback !== undefined && !(origin.fallback instanceof Invalid));
  return {
    refs: binding.sources.flatMap((ref, index) => origins[index]?.refs ?? ref),
    fallback: earlier ? earlier.fallback : fallbackOf(binding),
  };
}

/** The route's schema sees the value first, so it is the one that the caller must satisfy. */
function schemaOf({ schema, declared }: Binding): JSONSchema {
  const [first = {}, second = {}] = [schema, declared].map((each) => each && toJSONSchema(each, "input"));
  return saysMuch(first) || Object.keys(second).length === 0 ? first : second;
}

/** Whether a schema says more than that a value is text. */
function saysMuch({ type = "string", $schema, default: _, description, ...rest }: JSONSchema): boolean {
  return type !== "string" || Object.keys(rest).length > 0;
}

function withDefault(schema: JSONSchema, { name }: Binding, fallback: unknown): JSONSchema {
  const { default: own, ...rest } = schema;
  const given = fallback instanceof Date ? fallback.toISOString() : fallback;
  // A default is of the parameter's type, which a transforming schema makes another than the caller's.
  const fits = (each: unknown): boolean => {
    const [type, wanted = type] = [typeOfValue(each), typeOf(schema)];
    const simple = [each].flat().every((item) => ["string", "number", "boolean"].includes(typeof item));
    return simple && !isSecret(name, each) && (type === wanted || (type === "integer" && wanted === "number"));
  };
  const shown = [given, own].find(fits);
  return shown === undefined ? rest : { ...rest, default: shown };
}

function join(earlier: Input | undefined, later: Input): Input {
  if (!earlier) return later;
  const [weak, strong] = saysMuch(earlier.schema) ? [later, earlier] : [earlier, later];
  const alike = (typeOf(weak.schema) ?? typeOf(strong.schema)) === typeOf(strong.schema) && !weak.schema.$defs;
  return {
    ...earlier,
    binding: earlier.binding ?? later.binding,
    list: earlier.list || later.list,
    required: earlier.required || later.required,
    checked: earlier.checked || later.checked,
    schema: alike || !typeOf(strong.schema) ? { ...weak.schema, ...strong.schema } : strong.schema,
  };
}
