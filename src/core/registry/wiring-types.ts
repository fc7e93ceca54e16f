// Compile-time checks of a step's wiring. Where one fails, the argument's expected type becomes a sentence, so the
// compiler's "not assignable to" message says what to do.

/** A command's parameters. A function that names none takes any. */
export type ParamsOf<C> = C extends (cxt: never, params: infer P) => unknown
  ? unknown extends P
    ? Record<string, unknown>
    : NonNullable<P>
  : never;

type Wanted<C, K> = NonNullable<ParamsOf<C>[K & keyof ParamsOf<C>]>;
type IsDeclared<C> = C extends { declaration: unknown } ? true : false;

/** Whether a `T` will do. A declared command checks at run time, so there a wider type will do as well. */
type Fits<T, C, K> = unknown extends T
  ? true
  : [NonNullable<T>] extends [Wanted<C, K>]
    ? true
    : [IsDeclared<C>, Wanted<C, K>] extends [true, T]
      ? true
      : false;

type TextSource = "query" | "post" | "path" | "header" | "cookie" | "url" | "env" | "request" | "arg";
type ContextSource = "cxt" | "c" | "context";

/** It branches on `Key` first, so that the compiler has nothing to work out until it knows the argument. */
type ResultProblem<Key extends string, R, C, K extends string> = Key extends unknown
  ? Fits<Extract<R, [Key, unknown]>[1], C, K> extends true
    ? never
    : `the result '${Key}' has the wrong type for the parameter '${K}'`
  : never;

type TextProblem<Word extends string, T, C, K extends string> =
  IsDeclared<C> extends true
    ? never
    : T extends Wanted<C, K>
      ? never
      : `${Word} gives text, which '${K}' does not take: add a schema, as in Using('${K}', schema)`;

type WordProblem<Word extends string, R, C, K extends string> = Word extends `${infer Source}:${infer Key}`
  ? Source extends ContextSource
    ? ResultProblem<Key, R, C, K>
    : Source extends TextSource
      ? Key extends ""
        ? never
        : TextProblem<Word, Key extends `${string}[]` ? string[] : string, C, K>
      : never
  : ResultProblem<Word, R, C, K>;

type Problem<S extends string, R, C, K extends string> = S extends `${infer Word} ${infer More}`
  ? WordProblem<Word, R, C, K> | Problem<More, R, C, K>
  : WordProblem<S, R, C, K>;

/** `S` itself if each of its sources can feed the parameter `K`; else what is wrong. */
export type CheckedSource<S, R, C, K extends string> = string extends S
  ? S
  : [Problem<S & string, R, C, K>] extends [infer Found extends string]
    ? [Found] extends [never]
      ? S
      : Found
    : never;

/** `S` itself if what it gives can feed the parameter `K`; else what is wrong. */
export type CheckedSchema<S, Output, C, K extends string> =
  Fits<Output, C, K> extends true
    ? S
    : [IsDeclared<C>, NonNullable<Output>] extends [true, string]
      ? S
      : `this schema gives the wrong type for the parameter '${K}'`;
