import { type Binding, fallbackOf, Invalid, type Route, type Step } from "../core/index.js";
import { summarize, toJSONSchema } from "./json-schema.js";
import { showValue } from "./show-value.js";

export interface ParamOutline {
  name: string;
  /** Its sources, in the order that they are tried. */
  from: string[];
  /** Its constant or default in a few words, with what may be a credential hidden. */
  default?: string;
  type?: string;
  required: boolean;
  /** In an explanation: what the request gives it, where that shows without running anything. */
  note?: string;
}

export interface StepOutline {
  number: number;
  command: string;
  result?: string;
  final: boolean;
  params: ParamOutline[];
  reroutes: string[];
}

/** A route as plain data. */
export interface RouteOutline {
  name: string;
  alias?: string;
  help: string;
  /** Its conditions, each by its description. */
  when: string[];
  steps: StepOutline[];
}

export function outline(route: Route, noteOf?: (binding: Binding, step: Step) => string | undefined): RouteOutline {
  const { steps, finals, conditions } = route.plan;
  return {
    name: route.name,
    alias: route.alias,
    help: route.help,
    when: conditions.map(({ description, name }) => description ?? `${name || "its condition"} holds`),
    steps: [...steps, ...finals].map((step) => ({
      number: step.number,
      command: step.command?.name || "(anonymous)",
      result: step.result,
      final: step.final,
      params: step.bindings
        .filter(({ bound }) => bound)
        .map((binding) => ({ ...outlineParam(binding, step), note: noteOf?.(binding, step) })),
      reroutes: [...(step.effects.reroutes ?? [])],
    })),
  };
}

function outlineParam(binding: Binding, { constants }: Step): ParamOutline {
  const { name, sources, default: given } = binding;
  const fallback = fallbackOf(binding);
  const value = given ? given.value : fallback instanceof Invalid ? undefined : fallback;
  const schema = binding.schema ?? binding.declared;
  const type = schema && summarize(toJSONSchema(schema, "input"));
  // Of a `name` and a `value`, as a header or a cookie has, the name tells what the value is.
  const label = name === "value" && typeof constants.name === "string" ? constants.name : name;
  return {
    name,
    from: sources.map(({ label }) => label),
    default: given || value !== undefined ? showValue(label, value) : undefined,
    type: type === "any" ? undefined : type,
    required: fallback instanceof Invalid,
  };
}
