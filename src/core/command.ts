import { andThen } from "./async.js";
import { nameAtCallSite } from "./command-name.js";
import type { Context } from "./context.js";
import { convertGiven, type Params } from "./params.js";
import type { AnySchema, InputOf, OutputOf } from "./schema.js";

/** Any command: a function of the context and its parameters, sync or async. */
// biome-ignore lint/suspicious/noExplicitAny: only `any` admits every parameter type and types an inline function
export type AnyCommand = (cxt: Context, params: any) => unknown;

/** What a step does beyond returning its result, for `check` and `openapi`. */
export interface Effects {
  /** The reply that it sets. `content` names the parameter whose value becomes the body. */
  reply?: { status?: number; contentType?: string; content?: string };
  /** Statuses that it can fail with. */
  fails?: readonly number[];
  /** Routes that it can reroute to. */
  reroutes?: readonly string[];
  /** Sources that it reads with no `From`, such as `"header:authorization"`, `"session:"` or `"datasource:db"`. */
  reads?: readonly string[];
  /** Values that its result holds as they came. Each is the step's parameter of that name, else the context key. */
  carries?: readonly string[];
  /** What a parameter should hold, where the command checks it by itself: a schema, or one for each of its fields. */
  expects?: Readonly<Record<string, AnySchema | Readonly<Record<string, AnySchema>> | undefined>>;
  /** Why these constants cannot work together, if so. `check` reports it as an error. */
  mistake?: string;
  /** It also runs for a CORS preflight of its route, where no other step of the route does. */
  preflight?: boolean;
  /** It changes which route is chosen, so it works only in the outermost app's `@before`. */
  beforeRouting?: boolean;
  /**
   * The OpenAPI security scheme that it enforces. `param` names the parameter that carries the credential: each header,
   * query or cookie source that the route binds it to is then an `apiKey` scheme in place of `scheme`. With `fallback`,
   * it is needed only where no earlier step's scheme was met.
   */
  security?: { name: string; scheme: Record<string, unknown>; optional?: boolean; param?: string; fallback?: boolean };
}

type Shape = Record<string, AnySchema>;
type Flatten<T> = { [K in keyof T]: T[K] } & {};
type Rest<S> = S extends AnySchema ? Record<string, OutputOf<S>> : unknown;
type Outputs<P extends Shape> = { [K in keyof P]: OutputOf<P[K]> };
/** A coercing schema takes `unknown`, which would let any default through; its output type is the better guide. */
type Accepts<S extends AnySchema> = unknown extends InputOf<S> ? OutputOf<S> : InputOf<S>;
type Inputs<P extends Shape> = { [K in keyof P as undefined extends Accepts<P[K]> ? never : K]: Accepts<P[K]> } & {
  [K in keyof P as undefined extends Accepts<P[K]> ? K : never]?: Accepts<P[K]>;
};

/** What a declared command says of itself. */
export interface Declaration<P extends Shape = Shape, R = unknown, X extends AnySchema | undefined = AnySchema> {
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
  /** The schema of the result, for OpenAPI. It is not checked at run time. */
  result?: AnySchema;
  /** Context keys that `run` puts, or `"params"` when it puts each parameter under its own name. */
  puts?: readonly string[] | "params";
  /** Its effects, given the parameters that the route fixes with constants or leaves at their defaults. */
  effects?(constants: Partial<Outputs<P>>): Effects;
  run(cxt: Context, params: Flatten<Outputs<P>> & Rest<X>): R;
}

/** A declared command. Calling it directly converts and checks the parameters as a route would. */
export interface Command<P, R> {
  (cxt: Context, params: P): R;
  readonly declaration: Declaration;
}

/**
 * Declares a command with a schema for each parameter, so that strings from a request are converted and checked
 * before `run`, and `check` and `openapi` know the command.
 *
 * @example
 * const Greet = command({ params: { name: text }, run: (cxt, { name }) => `Hello ${name}!` });
 */
export function command<P extends Shape, R, X extends AnySchema | undefined = undefined>(
  definition: Declaration<P, R, X>,
): Command<Flatten<Inputs<P>> & (X extends AnySchema ? Record<string, unknown> : unknown), R> {
  const declaration = definition as unknown as Declaration;
  const declared = (...args: [cxt?: Context, given?: Params]): unknown => {
    const [cxt, given = {}] = args;
    if (args.length === 0) throw new TypeError(`Write Does(${declared.name}), with no call: the route calls it.`);
    return andThen(convertGiven(declared.name, declaration, given), (params) =>
      declaration.run(cxt as Context, params),
    );
  };
  const name = definition.name === undefined ? { get: nameAtCallSite(command) } : { value: definition.name };
  return Object.assign(Object.defineProperty(declared, "name", name), { declaration }) as never;
}

export function declarationOf(command: unknown): Declaration | undefined {
  return (command as Partial<Command<unknown, unknown>> | undefined)?.declaration;
}
