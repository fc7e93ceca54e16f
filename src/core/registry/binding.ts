import type { SourceRef } from "../context/source-ref.js";
import { andThen, isThenable } from "../runtime/async.js";
import { copierOf } from "../runtime/values.js";
import { type AnySchema, Invalid, type Traits, traitsOf } from "../schemas/schema.js";
import { type Declaration, declarationOf } from "./declaration.js";

/** A parameter as `Using`, `From`, `Takes` and `WithDefault` wrote it. */
export interface WrittenParam {
  schema?: AnySchema;
  sources: SourceRef[];
  default?: { value: unknown };
}

/** What `Offers` gives a parameter, and the route or group where it was written. */
export interface Offer extends WrittenParam {
  by: string;
}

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
  /** The route or group whose `Offers` bound it, if one did. */
  readonly offeredBy: string | undefined;
  /** No client may supply it: it is `trusted` and the route does not narrow it, or it is `programOnly`. */
  readonly guarded: boolean;
  /** It is `provided()` or offered, so no schema makes a client's value fit for it. */
  readonly programOnly: boolean;
  /** @internal Copies a default that stands in for a missing value, so that no request changes the next one's. */
  readonly copyDefault: (() => unknown) | undefined;
  /** @internal */
  readonly narrow: Traits["convert"] | undefined;
  /** @internal */
  readonly convert: Traits["convert"] | undefined;
  /** @internal */
  readonly blankIsNone: boolean;
  /** @internal The schema that sees a value first, unless it needs no more than the one value that a source gives. */
  readonly reader: Traits | undefined;
}

export function bind(
  declaration: Declaration | undefined,
  params: ReadonlyMap<string, WrittenParam>,
  offers?: ReadonlyMap<string, Offer>,
): Binding[] {
  const shape = declaration?.params ?? {};
  const holder = declaration?.restFor === undefined ? undefined : params.get(declaration.restFor);
  const callee = holder?.sources.length === 0 ? declarationOf(holder.default?.value) : undefined;
  return [...new Set([...params.keys(), ...Object.keys(shape), ...Object.keys(callee?.params ?? {})])].map((name) => {
    const offer = params.has(name) ? undefined : offers?.get(name);
    const written = offer ?? params.get(name);
    const own = Object.hasOwn(shape, name) ? shape[name] : undefined;
    const lent = own || !callee ? undefined : Object.hasOwn(callee.params, name) ? callee.params[name] : callee.rest;
    const declared = own ?? lent ?? declaration?.rest;
    const first = written?.schema && traitsOf(written.schema);
    const second = lent ? checkOnly(traitsOf(lent)) : declared && traitsOf(declared);
    const outer = first ?? second;
    const programOnly = Boolean(offer || second?.provided || first?.provided);
    // The default of a datasource is a datasource too, which all requests are meant to share.
    const forValue = written?.sources.some(({ source }) => source !== "datasource");
    return {
      name,
      sources: written?.sources ?? [],
      default: written?.default,
      schema: written?.schema,
      declared,
      bound: written !== undefined,
      offeredBy: offer?.by,
      programOnly,
      copyDefault: forValue ? copierOf(written?.default?.value) : undefined,
      guarded: programOnly || Boolean((second?.trusted || first?.trusted) && !first?.narrows),
      narrow: first?.convert,
      convert: second?.convert,
      blankIsNone: outer?.blankIsNone ?? false,
      reader: outer && (!outer.pure || outer.list || outer.boolean) ? outer : undefined,
    };
  });
}

/** The command that is called converts the value itself, and a schema need not accept its own output. */
function checkOnly(traits: Traits): Traits {
  const convert = (value: unknown): unknown =>
    andThen(traits.convert(value), (result) => (result instanceof Invalid ? result : value));
  return { ...traits, convert };
}

/** Applies the command's schema, unless the route's has refused the value already. */
export function applyDeclared(binding: Binding, value: unknown): unknown {
  const { convert } = binding;
  return convert && !(value instanceof Invalid) ? convert(value) : value;
}

/** What a parameter gets when no source has a value: a value, none, or an `Invalid`. */
export function fallbackOf(binding: Binding): unknown {
  const { default: given, narrow, convert } = binding;
  if (isThenable(given?.value)) return undefined;
  try {
    let value = given ? given.value : narrow?.(undefined);
    if (convert && !isThenable(value) && !(value instanceof Invalid)) value = convert(value);
    if (!isThenable(value)) return value;
    value.then(undefined, () => {});
  } catch {
    // A schema that throws, like one that answers by promise, tells nothing before a request.
  }
  return undefined;
}

/** Whether the step fails unless a source has a value. */
export function isRequired(binding: Binding): boolean {
  return fallbackOf(binding) instanceof Invalid;
}
