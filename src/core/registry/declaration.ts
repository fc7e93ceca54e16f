import type { Context } from "../context/context.js";
import type { AnySchema, OutputOf } from "../schemas/schema.js";
import type { Effects } from "./effects.js";

/** Any command: a function of the context and its parameters, sync or async. */
// biome-ignore lint/suspicious/noExplicitAny: only `any` admits every parameter type and types an inline function
export type AnyCommand = (cxt: Context, params: any) => unknown;

export type Params = Record<string, unknown>;
export type Shape = Record<string, AnySchema>;
export type Flatten<T> = { [K in keyof T]: T[K] } & {};
type Rest<S> = S extends AnySchema ? Record<string, OutputOf<S>> : unknown;
type Outputs<P extends Shape> = { [K in keyof P]: OutputOf<P[K]> };

/** The context keys that a command puts: by name, each with a schema, or `"params"` for each of its parameters. */
export type Puts = readonly string[] | "params" | Readonly<Shape>;

/** What `prepare` knows of its step, beside the constants. */
export interface Preparing {
  /** The names of the parameters that the route binds. */
  readonly given: readonly string[];
  /** The name of the step's route, as its own app has it. Undefined for a step of a group or an included route. */
  readonly route?: string | undefined;
  /** True at start-up, where it can afford to ask a database. False at a step's first use, and in a direct call. */
  readonly startup: boolean;
  /** Reports a finding, and lets `prepare` go on. */
  warn(message: string): void;
}

/** What a declared command says of itself. */
export interface Declaration<
  P extends Shape = Shape,
  R = unknown,
  X extends AnySchema | undefined = AnySchema,
  // `void` lets `run` be called with two arguments.
  Prepared = void,
  Result extends AnySchema | undefined = AnySchema,
  Put extends Puts | undefined = readonly string[] | "params",
> {
  /** For messages and traces. By default, the name of the constant that the command is assigned to. */
  name?: string;
  help?: string;
  /** A schema for each parameter. One is required unless its schema accepts `undefined`. */
  params: P;
  /** The schema of any further parameters. */
  rest?: X;
  /**
   * The parameter that holds a command which gets the further parameters. Where a route fixes it, they must also
   * satisfy that command's schemas. `run` gets them as they came, to call the command with.
   */
  restFor?: string;
  /** The schema of the result, for OpenAPI. `Answers` passes the result through it; `Does` does not. */
  result?: Result;
  /** Context keys that `run` puts. With a schema for each, the compiler knows their types in later steps. */
  puts?: Put;
  /** @internal The schemas, where `puts` was written with them. */
  putSchemas?: Readonly<Shape>;
  /** The names of the datasources that `run` adds. */
  adds?: readonly string[];
  /** Statuses that it can fail with. Short for `effects: () => ({ fails })`. */
  fails?: readonly number[];
  /**
   * Its effects, given the parameters that the route fixes with constants or leaves at their defaults. `given` has the
   * names of all the parameters that the route binds.
   */
  effects?(constants: Partial<Outputs<P>>, given?: readonly string[]): Effects;
  /**
   * Work that is done once for each step that uses the command, from the same constants as `effects`. `cxt` has the
   * step's scope, and no request. The result is the third argument of `run`.
   */
  prepare?(constants: Partial<Outputs<P>>, cxt: Context, step: Preparing): Prepared | PromiseLike<Prepared>;
  run(cxt: Context, params: Flatten<Outputs<P>> & Rest<X>, prepared: Prepared): R;
}

export function declarationOf(command: unknown): Declaration | undefined {
  return (command as { declaration?: Declaration } | undefined)?.declaration;
}
