import { boolean, Invalid, traitsOf } from "../core/index.js";
import { typeOf } from "../inspect/json-schema.js";
import { didYouMean } from "../inspect/suggest.js";
import { type Flag, type Syntax, spellFlag } from "./syntax.js";

/** A mistake in the command line. */
export class UsageError extends Error {}

export interface Parsed {
  readonly flags: Map<string, (string | boolean)[]>;
  readonly args: string[];
  /** The names of the flags that can be repeated. */
  readonly lists?: readonly string[];
}

/** A lone dash stands for a standard stream, and a negative number is a value. */
export function isFlag(word: string): boolean {
  return /^-(?![\d.]|$)/.test(word);
}

/** Reads `--name value`, `--name=value`, `--switch`, `--no-switch`, `-n value`, `-abc` and `--`. */
export function parse(words: readonly string[], syntax: Syntax): Parsed {
  const { flags, args }: Parsed = { flags: new Map(), args: [] };
  const known = new Map(syntax.flags.flatMap((flag) => flag.keys.map((key) => [key, flag] as const)));
  const rest = [...words];
  const keep = (key: string, value: string | boolean): void => {
    // Under all its names, so that the last one given wins whichever was used.
    for (const name of known.get(key)?.keys ?? [key]) flags.set(name, [...(flags.get(name) ?? []), value]);
  };

  function take(key: string, attached: string | undefined, spelled: string): void {
    const flag = known.get(key);
    if (!flag && attached === undefined && known.get(key.replace(/^no-/, ""))?.isSwitch) {
      keep(key.slice(3), false);
    } else if (!flag) {
      if (!syntax.anyFlag) throw unknown(spelled, syntax.flags);
      keep(key, attached ?? true);
    } else if (flag.isSwitch) {
      keep(key, attached === undefined || switchValue(flag, attached, spelled));
    } else {
      if (attached === undefined && (rest[0] === undefined || isFlag(rest[0]))) {
        const hint = rest[0] === undefined ? "" : ` For one that starts with a dash, write ${spelled}=${rest[0]}.`;
        throw new UsageError(`${spelled} needs a value.${hint}`);
      }
      keep(key, attached ?? (rest.shift() as string));
    }
  }

  /** Reads one-letter flags up to the first that takes a value, which is the rest of the word. */
  function takeLetters(letters: string): void {
    const [, key = "", more = ""] = /^(.)(.*)$/su.exec(letters) ?? [];
    const bundled = more !== "" && !more.startsWith("=") && (known.get(key)?.isSwitch ?? true);
    take(key, bundled || more === "" ? undefined : more.replace(/^=/, ""), `-${key}`);
    if (bundled) takeLetters(more);
  }

  /** `-1` is a flag where one has that name, but `-15` is still a number unless it can be read as flags. */
  function isDigitFlag(word: string): boolean {
    const first = /^-\d/.test(word) && known.get(word.charAt(1));
    return (
      !!first && (!first.isSwitch || Number.isNaN(Number(word)) || [...word.slice(1)].every((key) => known.has(key)))
    );
  }

  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (word === "--") args.push(...rest.splice(0));
    else if (!isFlag(word) && !isDigitFlag(word)) args.push(word);
    else if (word.startsWith("--")) {
      const [spelled = "", attached] = word.split(/=(.*)/s);
      take(spelled.slice(2), attached, spelled);
    } else {
      const long = word.slice(1).replace(/=.*/s, "");
      if (long.length > 1 && known.has(long)) throw unknown(`-${long}`, syntax.flags);
      takeLetters(word.slice(1));
    }
  }
  const most = syntax.args.some(({ list }) => list) ? args.length : (syntax.args.at(-1)?.index ?? -1) + 1;
  if (args.length > most) throw new UsageError(`unexpected argument "${args[most]}".`);
  return { flags, args, lists: syntax.flags.flatMap(({ list, keys }) => (list ? keys : [])) };
}

/** How many of the first words are flags of `syntax`: 1, 2 with a value, or 0 if the first word is anything else. */
export function lengthOfFlag(words: readonly string[], syntax: Syntax): number {
  const flagsOnly = { ...syntax, args: [], anyFlag: false };
  const isWhole = (length: number): boolean => {
    try {
      return parse(words.slice(0, length), flagsOnly).flags.size > 0;
    } catch (error) {
      if (error instanceof UsageError) return false;
      throw error;
    }
  };
  return [1, 2].find(isWhole) ?? 0;
}

/** The value of `--switch=text`. A schema that also takes text, such as "always", judges all but true and false. */
function switchValue({ schema }: Flag, text: string, spelled: string): boolean | string {
  const untyped = ["type", "enum", "anyOf", "oneOf"].every((keyword) => !(keyword in schema));
  if (!untyped && typeOf(schema) !== "boolean") return text === "true" || (text !== "false" && text);
  const value = traitsOf(boolean).convert(text);
  if (!(value instanceof Invalid)) return value as boolean;
  // A schema may count a blank as no value. Any other text would be truthy without a schema, or to a coercing one.
  if (!untyped && text.trim() === "") return text;
  throw new UsageError(`${spelled} ${value.issues[0]?.message}.`);
}

function unknown(spelled: string, flags: readonly Flag[]): UsageError {
  const names = [...flags.flatMap(({ keys }) => keys), "help"].filter((key) => key.length > 1).map(spellFlag);
  return new UsageError(`unknown flag ${spelled}. ${spelled.length > 2 ? didYouMean(spelled, names, "") : ""}`.trim());
}
