import { types } from "node:util";
import {
  type Binding,
  type Datasource,
  fallbackOf,
  Invalid,
  type JSONSchema,
  parseSources,
  type SourceDescription,
  type SourceRef,
} from "../core/index.js";
import type { Link } from "./chain.js";
import { expectedOf, toJSONSchema, typeOf, typeOfValue } from "./json-schema.js";
import type { RouteMap } from "./route-map.js";
import { isSecret } from "./show-value.js";

/** A value that a route takes from its caller. */
export interface Input {
  /** Where the caller puts it, if its source says. */
  readonly in: SourceDescription["in"];
  /** What the caller calls it: without the `[]` of a list, and in lower case where case does not matter. */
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

/** Whether a source's values are in the body of a request. */
export function readsBody(source: Datasource | undefined): boolean {
  const place = source?.about?.in;
  return place === "body" || place === "file" || place === "raw";
}

/** The words that a context key can have come from, through steps that only pass their parameters on. */
type Passed = Map<string, { refs: SourceRef[]; fallback: unknown }>;

/**
 * What a chain of steps reads from its caller, a client or an operator, once for each key. What the other kind of caller
 * sends has no value where it runs, and so makes no other source optional.
 */
export function inputsOf(chain: readonly Link[], map: RouteMap, caller: Datasource["suppliedBy"]): Input[] {
  const inputs = new Map<string, Input>();
  const passed: Passed = new Map();
  for (const { step, certain, samePath } of chain) {
    const sourceOf = ({ source }: SourceRef): Datasource => map.datasource(source, step) ?? {};
    const isCallers = (ref: SourceRef): boolean => sourceOf(ref).suppliedBy === caller;
    const isAbsent = (ref: SourceRef): boolean =>
      Boolean(sourceOf(ref).suppliedBy && sourceOf(ref).about && !isCallers(ref));
    const add = (ref: SourceRef, read: Pick<Input, "binding" | "required" | "checked" | "schema">): void => {
      const { about = {} } = sourceOf(ref);
      if (!isCallers(ref) || (about.in === "path" && !samePath)) return;
      const bare = ref.key.replace(/\[\]$/, "");
      const sent = about.name?.(bare) ?? bare;
      const key = about.ignoresCase || about.in === "header" ? sent.toLowerCase() : sent;
      const label = `${about.in ?? ref.source}:${key}`;
      inputs.set(label, join(inputs.get(label), { ...read, in: about.in, key, list: bare !== ref.key }));
    };
    const { reads = [], security, expects } = step.effects;
    for (const ref of parseSources(reads.join(" "))) {
      add(ref, { binding: undefined, required: false, checked: false, schema: {} });
    }
    const passing: Passed = new Map();
    for (const binding of step.variables) {
      const { refs, fallback } = trace(binding, passed);
      const present = refs.filter((ref) => !isAbsent(ref));
      if (step.passesOn) passing.set(binding.name, { refs, fallback });
      if (binding.name === security?.param || !present.some(isCallers)) continue;
      // The flags of one `From` are one flag with several names.
      const alone = present.length === 1 || present.every((ref) => sourceOf(ref).about?.in === "flag");
      const required = certain && alone && fallback instanceof Invalid;
      const enforced = schemaOf(binding);
      const checked = fallback instanceof Invalid || saysMuch(enforced);
      const expected = !saysMuch(enforced) && expects && Object.hasOwn(expects, binding.name) && expects[binding.name];
      const schema = expected ? expectedOf(expected) : enforced;
      for (const ref of present)
        add(ref, { binding, required, checked, schema: withDefault(schema, binding, fallback) });
    }
    for (const [key, origin] of passing) passed.set(key, origin);
    for (const key of step.passesOn ? [step.result ?? ""] : step.puts) passed.delete(key);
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
  const given = types.isDate(fallback) ? fallback.toISOString() : fallback;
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
