import { Context } from "../context/context.js";
import { andThen, isThenable, type MaybePromise } from "../runtime/async.js";
import { CallSite } from "../runtime/call-site.js";
import type { AnySchema, InputOf, OutputOf } from "../schemas/schema.js";
import { applyDeclared, bind } from "./binding.js";
import type { Declaration, Flatten, Params, Puts, Shape } from "./declaration.js";
import { keep, parameterError } from "./refusal.js";

/** A coercing schema takes `unknown`, which would let any default through; its output type is the better guide. */
type Accepts<S extends AnySchema> = unknown extends InputOf<S> ? OutputOf<S> : InputOf<S>;
type Inputs<P extends Shape> = { [K in keyof P as undefined extends Accepts<P[K]> ? never : K]: Accepts<P[K]> } & {
  [K in keyof P as undefined extends Accepts<P[K]> ? K : never]?: Accepts<P[K]>;
};

type ProvidedKeys<P> = { [K in keyof P]: P[K] extends { provided: true } ? K : never }[keyof P];
type Given<T, Default> = [Default] extends [T] ? never : T;

/** A declared command. Calling it directly converts and checks the parameters as a route would. */
export interface Command<P, R, Types = unknown> {
  (cxt: Context, params: P): R;
  readonly declaration: Declaration;
  /** Only a type: its `result`, its `puts` and its `provided` parameters, for the checks of a route. */
  readonly "~types"?: Types;
}

/**
 * Declares a command with a schema for each parameter, so that strings from a request are converted and checked
 * before `run`, and `check` and `openapi` know the command.
 *
 * @example
 * const Greet = command({ params: { name: text }, run: (cxt, { name }) => `Hello ${name}!` });
 */
export function command<
  P extends Shape,
  R,
  X extends AnySchema | undefined = undefined,
  // biome-ignore lint/suspicious/noExplicitAny: with no `prepare`, a third parameter of `run` can be of any type
  Prepared = any,
  Result extends AnySchema | undefined = AnySchema,
  Put extends Puts | undefined = Puts,
>(
  definition: Declaration<P, R, X, Prepared, Result, Put>,
): Command<
  Flatten<Inputs<P>> & (X extends AnySchema ? Record<string, unknown> : unknown),
  R,
  { result: Given<Result, AnySchema>; puts: Given<Put, Puts>; provided: ProvidedKeys<P> }
> {
  const { puts } = definition;
  // Whoever reads a declaration finds `puts` as a list of keys, however it was written.
  const typed = typeof puts === "object" && !Array.isArray(puts);
  const declaration = (typed
    ? { ...definition, puts: Object.keys(puts), putSchemas: puts }
    : definition) as unknown as Declaration;
  const declared = (...args: [cxt?: Context, given?: Params]): unknown => {
    const [cxt, given = {}] = args as [Context, Params?];
    if (args.length === 0) throw new TypeError(`Write Does(${declared.name}), with no call: the route calls it.`);
    return andThen(convertGiven(declared.name, declaration, given), (params) => {
      const step = { given: Object.keys(given), startup: false, warn() {} };
      const prepared = declaration.prepare?.(params, cxt instanceof Context ? cxt.detached() : cxt, step);
      return andThen(prepared, (ready) => declaration.run(cxt, params, ready));
    });
  };
  // JavaScript names a function after its constant, but not the result of a call.
  const site = definition.name === undefined ? new CallSite(command) : undefined;
  let { name } = definition;
  Object.defineProperty(declared, "name", { get: () => (name ??= site?.assignedTo) });
  return Object.assign(declared, { declaration }) as never;
}

/** Converts and checks the parameters of a declared command that is called directly. */
function convertGiven(commandName: string, declaration: Declaration, given: Params): MaybePromise<Params> {
  const bindings = bind(declaration, new Map(Object.keys(given).map((name) => [name, { sources: [] }])));
  const values = bindings.map((binding) =>
    applyDeclared(binding, Object.hasOwn(given, binding.name) ? given[binding.name] : undefined),
  );
  return andThen(values.some(isThenable) ? Promise.all(values) : values, (settled) => {
    const params: Params = {};
    const refusals = bindings.flatMap((binding, index) => keep(params, binding, settled[index]) ?? []);
    if (refusals.length > 0) throw parameterError(commandName || "the command", refusals);
    return params;
  });
}
