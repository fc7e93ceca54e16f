import { arg } from "../../datasources/arg.js";
import { flag } from "../../datasources/flag.js";
import { type Context, defaultLimits, Invalid, type ParameterProblem } from "../core/index.js";
import { foresee, type Peek } from "../inspect/foresee.js";
import type { Parsed } from "./parse.js";
import { type Syntax, spellArg, spellFlag } from "./syntax.js";

/** What is missing or bad in a command line. It is found before any step runs, so that no work is left half done. */
export function foreseeProblems(syntax: Syntax, parsed: Parsed, cxt: Context): ParameterProblem[] {
  const sources = new Map([
    ["flag", flag(parsed.flags, parsed.lists)],
    ["arg", arg(parsed.args)],
  ]);
  const peek: Peek = ({ source, key }) => {
    const own = sources.get(source);
    if (own) {
      const how = { ...own.about, text: true, fields: own.about?.fields?.(cxt), depth: defaultLimits.depth };
      return { value: own.value?.(key, cxt), how };
    }
    const { suppliedBy, about } = cxt.datasource(source) ?? {};
    // What an HTTP request would bring is known too: there is none.
    return suppliedBy === "client" && about ? { value: undefined } : undefined;
  };
  const missing = [
    ...syntax.flags.flatMap(({ required, keys: [key = ""] }) =>
      required && !parsed.flags.has(key) ? `flag:${key}` : [],
    ),
    ...syntax.args.flatMap(({ required, index }) => (required && index >= parsed.args.length ? `arg:${index}` : [])),
  ];
  const refused = syntax.bindings.flatMap((binding) => {
    const seen = foresee(binding, peek);
    if (typeof seen !== "object" || !(seen.value instanceof Invalid)) return [];
    return seen.value.issues.map(({ message }) => ({ source: seen.ref.label, message }));
  });
  return [...missing.map((source) => ({ source, message: "is required" })), ...refused];
}

/** A problem in the words of the command line: `flag:port` as `--port`, and `arg:0` as `<file>`. */
export function spellProblem({ source: label, message }: ParameterProblem, { flags, args }: Syntax): string {
  const [, source, key = ""] = /^(flag|arg):([^.[]*)/.exec(label) ?? [];
  const word = source === "arg" && args.findLast(({ index }) => index <= Number(key));
  const name = source === "flag" && (flags.find(({ keys }) => keys.includes(key))?.keys[0] ?? key);
  const subject = word ? spellArg(word) : name ? spellFlag(name) : label;
  // Our messages continue a sentence ("must be ..."); other libraries' start one.
  return `${subject}${/^[a-z]/.test(message) ? "" : ":"} ${message.replace(/\.?$/, ".")}`;
}
