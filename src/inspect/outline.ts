import {
  type Binding,
  type Condition,
  fallbackOf,
  type Gate,
  Invalid,
  innerSource,
  type Layer,
  providedIn,
  type Route,
  type Scope,
  type Step,
} from "../core/index.js";
import { summarize, toJSONSchema } from "./json-schema.js";
import { showValue } from "./show-value.js";

export interface ParamOutline {
  name: string;
  /** Its sources, in the order that they are tried. */
  from: string[];
  /** The route or group whose `Offers` bound it. */
  offeredBy?: string;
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
  /** The route that it starts as a job. */
  starts?: string;
  /** The conditions that it runs under, beyond its route's. */
  when?: string[];
  /** Where each datasource that it reads comes from, unless that is the served app: `Provides`, or a mounted app. */
  datasources?: Record<string, string>;
}

/** A route as plain data. */
export interface RouteOutline {
  name: string;
  alias?: string;
  help: string;
  /** The file and line where it was written. */
  location?: string;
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
    location: route.location,
    when: conditions.map(describe),
    steps: [...steps, ...finals].map((step) => ({
      number: step.number,
      command: step.command?.name || "(anonymous)",
      result: step.result,
      final: step.final,
      params: step.bindings
        .filter(({ bound }) => bound)
        .map((binding) => ({ ...outlineParam(binding, step), note: noteOf?.(binding, step) })),
      reroutes: [...(step.effects.reroutes ?? [])],
      starts: step.effects.starts?.route,
      when: step.scope.gate && conditionsOf(step.scope.gate),
      datasources: scopedSources(step),
    })),
  };
}

function describe({ description, name }: Condition): string {
  return description ?? `${name || "its condition"} holds`;
}

function conditionsOf({ outer, rivals, conditions }: Gate): string[] {
  const first = rivals.length > 0 ? ["no earlier route of its name runs"] : [];
  return [...(outer ? conditionsOf(outer) : []), ...first, ...conditions.map(({ test }) => describe(test))];
}

function scopedSources(step: Step): StepOutline["datasources"] {
  const { scope } = step.scope;
  const found = step.reads.flatMap(({ source, key }) => {
    const name = source === "datasource" ? key : source;
    const supplier = scope && supplierOf(scope, name);
    return supplier ? [[name, supplier]] : [];
  });
  return found.length > 0 ? Object.fromEntries(found) : undefined;
}

function supplierOf(scope: Scope, name: string): string | undefined {
  const inApp = (app: Layer): string => `the app mounted at ${scope.prefixes[scope.apps.indexOf(app)] || "/"}`;
  const provided = providedIn(scope, name);
  if (provided) return provided.app === scope.apps[0] ? "Provides" : `Provides in ${inApp(provided.app)}`;
  const holder = scope.apps.findLast(({ sources }) => sources?.has(name));
  if (holder) return holder === scope.apps[0] ? undefined : inApp(holder);
  return innerSource(scope, name) && "an app mounted further in";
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
    offeredBy: binding.offeredBy,
    default: given || value !== undefined ? showValue(label, value) : undefined,
    type: type === "any" ? undefined : type,
    required: fallback instanceof Invalid,
  };
}
