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
      // A library's boolean takes no text, and other spellings are for the schema to judge.
      keep(key, attached === undefined || attached === "true" || (attached !== "false" && attached));
    } else {
      if (attached === undefined && (rest[0] === undefined || isFlag(rest[0]))) {
        const hint = rest[0] === undefined ? "" : ` For one that starts with a dash, write ${spelled}=${rest[0]}.`;
        throw new UsageError(`${spelled} needs a value.${hint}`);
      }
      keep(key, attached ?? (rest.shift() as string));
    }
  }

  for (let word = rest.shift(); word !== undefined; word = rest.shift()) {
    if (word === "--") args.push(...rest.splice(0));
    else if (!isFlag(word)) args.push(word);
    else if (word.startsWith("--")) {
      const [spelled = "", attached] = word.split(/=(.*)/s);
      take(spelled.slice(2), attached, spelled);
    } else {
      const [, key = "", more = ""] = /^-(.)(.*)$/su.exec(word) ?? [];
      const long = word.slice(1).replace(/=.*/s, "");
      if (long.length > 1 && known.has(long)) throw unknown(`-${long}`, syntax.flags);
      const bundled = more !== "" && !more.startsWith("=") && (known.get(key)?.isSwitch ?? true);
      if (bundled) rest.unshift(`-${more}`);
      take(key, bundled || more === "" ? undefined : more.replace(/^=/, ""), `-${key}`);
    }
  }
  const most = syntax.args.some(({ list }) => list) ? args.length : (syntax.args.at(-1)?.index ?? -1) + 1;
  if (args.length > most) throw new UsageError(`unexpected argument "${args[most]}".`);
  return { flags, args, lists: syntax.flags.flatMap(({ list, keys }) => (list ? keys : [])) };
}

function unknown(spelled: string, flags: readonly Flag[]): UsageError {
  const names = [...flags.flatMap(({ keys }) => keys), "help"].filter((key) => key.length > 1).map(spellFlag);
  return new UsageError(`unknown flag ${spelled}. ${spelled.length > 2 ? didYouMean(spelled, names, "") : ""}`.trim());
}
