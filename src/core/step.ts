import { andThen, isThenable } from "./async.js";
import { type AnyCommand, type Declaration, declarationOf, type Effects } from "./command.js";
import type { SourceRef } from "./datasource.js";
import { fallbackOf } from "./fallback.js";
import type { Params } from "./params.js";
import type { Route, WrittenParam, WrittenStep } from "./route.js";
import { type AnySchema, Invalid, type Traits, traitsOf } from "./schema.js";

/** One parameter of a step: what the route says of it, joined with what the command declares. */
export interface Binding {
  readonly name: string;
  readonly sources: readonly SourceRef[];
  /** What `WithDefault` or `With` gave. */
  readonly default: { readonly value: unknown } | undefined;
  /** The schema given to `Using`. */
  readonly schema: AnySchema | undefined;
  /** The command's schema for the parameter. */
  readonly declared: AnySchema | undefined;
  /** Whether the route names the parameter at all. */
  readonly bound: boolean;
  /** The parameter is `trusted` and the route does not narrow it, so no client may supply it. */
  readonly guarded: boolean;
  /** @internal */
  readonly narrow: Traits["convert"] | undefined;
  /** @internal */
  readonly convert: Traits["convert"] | undefined;
  /** @internal */
  readonly blankIsNone: boolean;
}

/** One step of a route's plan. */
export class Step {
  readonly command: AnyCommand;
  /** Absent for a plain function. */
  readonly declaration: Declaration | undefined;
  /** The context key that its return value goes under. */
  readonly result: string | undefined;
  readonly final: boolean;
  /** Every parameter that the route binds or the command declares. */
  readonly bindings: readonly Binding[];
  /** The parameters whose values are known before any request, converted. */
  readonly constants: Readonly<Params>;
  /** @internal The parameters that are read for each request. */
  readonly variables: readonly Binding[];
  /** @internal */
  readonly run: AnyCommand;
  /** @internal */
  readonly written: WrittenStep;

  /** @internal */
  constructor(
    readonly route: Route,
    /** Its position in the plan, from 1. */
    readonly number: number,
    written: WrittenStep,
  ) {
    const { command, result, final, params } = written;
    const declaration = declarationOf(command);
    this.written = written;
    this.command = command;
    this.declaration = declaration;
    this.result = result;
    this.final = final;
    this.run = declaration?.run ?? command;
    this.bindings = bind(declaration, params);
    const constants: Params = {};
    this.constants = constants;
    this.variables = this.bindings.filter((binding) => {
      const constant = constantOf(binding);
      if (constant?.value !== undefined) constants[binding.name] = constant.value;
      return !constant;
    });
  }

  /** What its command declares that it does, given the step's constants. */
  get effects(): Effects {
    if (!this.declaration?.effects) return {};
    const known = { ...this.constants };
    // A library's schema is applied anew for each request, but its parameter can be a constant all the same.
    for (const binding of this.variables) {
      const value = binding.sources.length === 0 ? fallbackOf(binding) : undefined;
      if (value !== undefined && !(value instanceof Invalid)) known[binding.name] = value;
    }
    return this.declaration.effects(known) ?? {};
  }

  get commandName(): string {
    return this.command?.name || "the command";
  }

  /** Its result's name, else its command's. */
  get name(): string {
    return this.result ?? (this.command?.name || "anonymous");
  }

  /** Where it is, for messages: `GET /hello, step 1 (greeting)`. */
  get place(): string {
    return `${this.route.name}, step ${this.number} (${this.name})`;
  }
}

export function bind(declaration: Declaration | undefined, params: ReadonlyMap<string, WrittenParam>): Binding[] {
  const shape = declaration?.params ?? {};
  const holder = declaration?.restFor === undefined ? undefined : params.get(declaration.restFor);
  const callee = holder?.sources.length === 0 ? declarationOf(holder.default?.value) : undefined;
  return [...new Set([...params.keys(), ...Object.keys(shape), ...Object.keys(callee?.params ?? {})])].map((name) => {
    const written = params.get(name);
    const own = Object.hasOwn(shape, name) ? shape[name] : undefined;
    const lent = own || !callee ? undefined : Object.hasOwn(callee.params, name) ? callee.params[name] : callee.rest;
    const declared = own ?? lent ?? declaration?.rest;
    const first = written?.schema && traitsOf(written.schema);
    const second = declared && traitsOf(declared);
    return {
      name,
      sources: written?.sources ?? [],
      default: written?.default,
      schema: written?.schema,
      declared,
      bound: written !== undefined,
      guarded: Boolean((second?.trusted || first?.trusted) && !first?.narrows),
      narrow: first?.convert,
      convert: lent ? checkOnly(traitsOf(lent)) : second?.convert,
      blankIsNone: (first ?? second)?.blankIsNone ?? false,
    };
  });
}

/** The command that is called converts the value itself, and a schema need not accept its own output. */
function checkOnly({ convert }: Traits): Traits["convert"] {
  return (value) => andThen(convert(value), (result) => (result instanceof Invalid ? result : value));
}

function constantOf({ sources, schema, declared, convert, default: given }: Binding): { value: unknown } | undefined {
  if (sources.length > 0 || (schema && !given) || (declared && !traitsOf(declared).pure)) return undefined;
  if (isThenable(given?.value)) return undefined;
  const value = convert ? convert(given?.value) : given?.value;
  return value instanceof Invalid ? undefined : { value };
}
