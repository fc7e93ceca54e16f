import type { Datasource } from "../src/core/index.js";

/**
 * The flags of a command line: the last value of `--name`; every value for `name[]`; all of them for no key, with every
 * value of those in `lists`.
 */
export function flag(
  given: ReadonlyMap<string, readonly (string | boolean)[]>,
  lists: readonly string[] = [],
): Datasource {
  return {
    suppliedBy: "operator",
    about: {
      in: "flag",
      text: true,
      repeats: true,
      lastWins: true,
      fields: () => [...given].flatMap(([name, values]) => values.map((value) => [name, value] as const)),
    },
    value(key) {
      if (key.endsWith("[]")) return given.get(key.slice(0, -2));
      if (key !== "") return given.get(key)?.at(-1);
      return Object.fromEntries(
        Array.from(given, ([name, values]) => [name, lists.includes(name) ? values : values.at(-1)]),
      );
    },
  };
}
