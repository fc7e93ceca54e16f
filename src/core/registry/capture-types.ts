// The names that a pattern captures, for the compiler. `routing/pattern.ts` is the parser; this errs towards too many.

type Digit = "0" | "1" | "2" | "3" | "4" | "5" | "6" | "7" | "8" | "9";
type Separator = "/" | "." | "-" | ":" | "*" | "?" | "[" | "(" | "\\" | "," | ";" | "@" | "~" | "+" | "=" | " ";

type WordAt<Text, Word extends string = ""> = Text extends `${infer Char}${infer Rest}`
  ? Char extends Separator
    ? Word
    : WordAt<Rest, `${Word}${Char}`>
  : Word;

type AfterColons<Text> = Text extends `${string}:${infer Rest}` ? WordAt<Rest> | AfterColons<Rest> : never;

type InBraces<Text> = Text extends `${infer Name}:${string}`
  ? InBraces<Name>
  : Text extends `${infer Name}...`
    ? Name | "**"
    : Text extends `${infer Name}?`
      ? Name
      : Text;

type NamesIn<Text> = Text extends `${infer Before}{${infer Inside}}${infer Rest}`
  ? AfterColons<Before> | InBraces<Inside> | NamesIn<Rest>
  : AfterColons<Text> | (Text extends `${string}**` ? "**" : never);

/** The captures of a group's prefix. `string`, which allows any, where the prefix is computed. */
export type PrefixCaptures<Prefix extends string> =
  Record<never, 1> extends Record<Prefix, 1> ? string : NamesIn<Prefix>;

/** The captures of a route's name. One with no path has those of whichever route leads to it. */
export type RouteCaptures<Name extends string> = Name extends `@${string}`
  ? string
  : Name extends `${string}/${string}`
    ? PrefixCaptures<Name>
    : string;

/** A segment's index, which every path may have. */
export type SegmentIndex = `${Digit}${string}`;
