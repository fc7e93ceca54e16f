// Compile-time checks of a step's wiring. Where one fails, the argument's expected type becomes a sentence, so the
// compiler's "not assignable to" message says what to do. Each check branches on the argument first, so that the
// compiler has nothing to work out until it knows that, and builders that differ only in what they know stay assignable.
import type { Interrupt } from "../context/interrupts.js";
import type { AnySchema, InputOf, OutputOf } from "../schemas/schema.js";
import type { SegmentIndex } from "./capture-types.js";

/**
 * The datasources that give text, so that the compiler asks for a schema where a plain function wants something else.
 *
 * @example
 * declare module "cookoo-ts" { interface TextSources { tenant: true } }
 */
export interface TextSources
  extends Record<"query" | "post" | "path" | "header" | "cookie" | "url" | "env" | "request" | "arg", true> {}

/** A command's parameters. A function that names none takes any. */
export type ParamsOf<C> = C extends (cxt: never, params: infer P) => unknown
  ? unknown extends P
    ? Record<string, unknown>
    : NonNullable<P>
  : never;

/** What `command()` noted of a command under `Key`, or `never`. */
type Noted<C, Key extends string> = C extends { "~types"?: Record<Key, infer T> }
  ? unknown extends T
    ? never
    : T
  : never;

/** A command's typed `puts`, as [name, type] pairs. */
export type PutsOf<C> = Pairs<Noted<C, "puts">>;
type Pairs<U> = U extends Record<string, AnySchema> ? { [K in keyof U]: [K, OutputOf<U[K]>] }[keyof U] : never;

type Wanted<C, K> = NonNullable<ParamsOf<C>[K & keyof ParamsOf<C>]>;
type IsDeclared<C> = C extends { declaration: unknown } ? true : false;

/** Whether a `T` will do. A schema checks at run time, so there a wider type will do as well; `provided` does not. */
type Fits<T, C, K> = unknown extends T
  ? true
  : [NonNullable<T>] extends [Wanted<C, K>]
    ? true
    : K extends Noted<C, "provided">
      ? false
      : [IsDeclared<C>, Wanted<C, K>] extends [true, T]
        ? true
        : false;

type ContextSource = "cxt" | "c" | "context";
type Lookup<Pairs, Key> = Extract<Pairs, [Key, unknown]>[1];

type ResultProblem<Key extends string, R, C, K extends string> = Key extends unknown
  ? Fits<Lookup<R, Key>, C, K> extends true
    ? never
    : `the result '${Key}' has the wrong type for the parameter '${K}'`
  : never;

type DatasourceProblem<Key extends string, D, C, K extends string> =
  Fits<Lookup<D, Key>, C, K> extends true
    ? never
    : `the datasource '${Key}' has the wrong type for the parameter '${K}'`;

type TextProblem<Word extends string, T, C, K extends string> =
  IsDeclared<C> extends true
    ? never
    : T extends Wanted<C, K>
      ? never
      : `${Word} gives text, which '${K}' does not take: add a schema, as in Using('${K}', schema)`;

type WordProblem<Word extends string, R, D, C, K extends string> = Word extends `${infer Source}:${infer Key}`
  ? Source extends ContextSource
    ? ResultProblem<Key, R, C, K>
    : Source extends keyof TextSources
      ? Key extends ""
        ? never
        : TextProblem<Word, Key extends `${string}[]` ? string[] : string, C, K>
      : Source extends "ds" | "datasource"
        ? DatasourceProblem<Key, D, C, K>
        : never
  : ResultProblem<Word, R, C, K>;

type WordsOf<S> = S extends `${infer Word} ${infer More}`
  ? WordsOf<Word> | WordsOf<More>
  : S extends `${infer Word}\n${infer More}`
    ? WordsOf<Word> | WordsOf<More>
    : Exclude<S, "">;

/** `S` itself, or else the problems. */
type Unless<S, Problems> = [Problems] extends [never] ? S : Problems;

type SourceProblem<S, R, D, C, K extends string> = S extends `${infer Word} ${infer More}`
  ? SourceProblem<Word, R, D, C, K> | SourceProblem<More, R, D, C, K>
  : S extends `${"ds" | "datasource"}:${string}`
    ? // `From` has always let any datasource through, so only a `provided` parameter is held to a `Provides`.
      K extends Noted<C, "provided">
      ? WordProblem<S, R, D, C, K>
      : never
    : WordProblem<S & string, R, never, C, K>;

/** `S` itself if each of its sources can feed the parameter `K`; else what is wrong. */
export type CheckedSource<S, R, D, C, K extends string> = string extends S
  ? S
  : [SourceProblem<S, R, D, C, K>] extends [infer Found extends string]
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

type Camel<Text> = Text extends `${infer First}-${infer Rest}` ? `${First}${Capitalize<Camel<Rest>>}` : Text & string;

/** The parameter that a key is for, as `parseNamedSources` has it. */
type ParamName<Key extends string> = Key extends `${infer Bare}[]`
  ? ParamName<Bare>
  : Key extends `${string}.${infer Rest}`
    ? ParamName<Rest>
    : Key extends `${string}-${string}`
      ? Camel<Lowercase<Key>>
      : Key;

type Unnamed<Word extends string> = [ParamName<Word extends `${string}:${infer Key}` ? Key : Word>, Word];

/** The words of a `Takes` or an `Offers`, as [parameter, source] pairs. */
export type Named<S> = string extends S ? never : NamedWord<WordsOf<S>>;
type NamedWord<Word> = Word extends `${infer Name}=${infer Source}`
  ? Name extends `${string}:${string}`
    ? Unnamed<Word>
    : [Name, Source]
  : Unnamed<Word & string>;

type TakenProblem<Pair, R, D, Captures, C> = Pair extends [infer K extends string, infer Word extends string]
  ? K extends ""
    ? `${Word} names no parameter: write it as name=${Word}`
    : K extends keyof ParamsOf<C>
      ? Word extends `path:${infer Key}`
        ? Key extends Captures | SegmentIndex
          ? WordProblem<Word, R, D, C, K>
          : `the pattern captures no '${Key}': add it to the pattern, or name the capture, as in ${K}=path:name`
        : WordProblem<Word, R, D, C, K>
      : `the command has no parameter '${K}': correct the key, or name the parameter, as in name=${Word}`
  : never;

/** `S` itself if each of its words names a parameter and can feed it; else what is wrong. */
export type CheckedTakes<S, R, D, Captures, C> = string extends S
  ? S
  : Unless<S, TakenProblem<Named<S>, R, D, Captures, C>>;

/** What is wrong with the offers `O` for a command's parameters. */
export type OfferProblem<O, R, D, C> = O extends [infer K extends string, infer Word extends string]
  ? IsDeclared<C> extends true
    ? K extends keyof ParamsOf<C>
      ? WordProblem<Word, R, D, C, K>
      : never
    : never
  : never;

/** `run`'s result is inferred with literals widened, and the schema checks those at run time. */
type Loosened<T> = T extends string
  ? string
  : T extends number
    ? number
    : T extends boolean
      ? boolean
      : T extends readonly (infer Item)[]
        ? readonly Loosened<Item>[]
        : T extends Date
          ? T
          : T extends object
            ? { readonly [K in keyof T]: Loosened<T[K]> }
            : T;

// biome-ignore lint/suspicious/noConfusingVoidType: a `run` with no `return` has the result `void`
type Answer<C> = C extends (...args: never[]) => infer R ? Exclude<Awaited<R>, Interrupt | Error | null | void> : never;

type WrongFields<T, Expected> = T extends readonly (infer Item)[]
  ? WrongFields<Item, Expected extends readonly (infer Each)[] ? Each : never>
  : Expected extends readonly unknown[] | Date
    ? never
    : Expected extends object
      ? {
          [K in keyof Expected]-?: [T] extends [Pick<Expected, K> & object]
            ? never
            : K extends keyof T
              ? K
              : undefined extends Expected[K]
                ? never
                : K;
        }[keyof Expected] &
          string
      : never;

/** What is wrong between a command's `run` and its `result` schema. */
export type AnswerProblem<C, Result = Noted<C, "result">> = Result extends AnySchema
  ? unknown extends Answer<C>
    ? never
    : [Answer<C>] extends [Loosened<InputOf<Result>>]
      ? never
      : [WrongFields<Answer<C>, Loosened<InputOf<Result>>>] extends [never]
        ? "run does not return what the command's result schema says: change one of them"
        : `run does not return what the command's result schema says: '${WrongFields<Answer<C>, Loosened<InputOf<Result>>>}' is missing or has another type`
  : never;

/** Beside a command's type: nothing, or else the problems, which no command is. */
export type Refused<Problems> = Unless<unknown, Problems>;
