import type { Route } from "../core/index.js";
import type { RouteMap } from "../inspect/route-map.js";
import { isFlag, lengthOfFlag } from "./parse.js";
import { globalSyntax, syntaxOf } from "./syntax.js";

/** What the first words of a command line name. */
export interface Choice {
  /** The words that were recognised: a subcommand, a group of them, or "". */
  readonly prefix: string;
  /** The subcommand of that name, if there is one. */
  readonly route: Route | undefined;
  /** The subcommands whose names continue the prefix. */
  readonly children: readonly Route[];
  /** The global flags that came before or among those words. */
  readonly globals: readonly string[];
  readonly rest: readonly string[];
}

/** Internal routes are no subcommands, so no word reaches one. */
export function subcommandsOf(map: RouteMap): Route[] {
  return map.ranked.flatMap(({ route, pattern }) => (pattern.rooted || pattern.everything ? [] : route));
}

/** Finds the longest run of first words that names a subcommand or a group. `help x` means `x --help`. */
export function chooseSubcommand(map: RouteMap, args: readonly string[]): Choice {
  const commands = subcommandsOf(map);
  const named = new Map(
    commands.flatMap((route) => [[route.alias ?? route.name, route] as const, [route.name, route] as const]),
  );
  const takesArguments = (words: readonly string[]): boolean =>
    words.some((_, last) => {
      const route = named.get(words.slice(0, last + 1).join(" "));
      return route !== undefined && syntaxOf(route, map).args.length > 0;
    });

  const syntax = globalSyntax(map);
  const [words, globals, rest]: [string[], string[], string[]] = [[], [], [...args]];
  for (let word = rest[0]; word !== undefined; word = rest[0]) {
    // After a subcommand that has arguments, a flag ends the name, and the words that follow are those arguments.
    const length = takesArguments(words) ? 0 : lengthOfFlag(rest, syntax);
    if (length > 0) globals.push(...rest.splice(0, length));
    else if (isFlag(word)) break;
    else words.push(...rest.splice(0, 1));
  }
  if (words[0] === "help" && !named.has("help")) {
    words.shift();
    rest.push("--help");
  }

  for (let count = words.length; ; count--) {
    const prefix = words.slice(0, count).join(" ");
    const route = named.get(prefix);
    const children = commands.filter(({ name }) => !prefix || name.startsWith(`${prefix} `));
    if (route || children.length > 0 || count === 0) {
      return { prefix, route, children, globals, rest: [...words.slice(count), ...rest] };
    }
  }
}
