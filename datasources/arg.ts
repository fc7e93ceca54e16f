import type { Datasource } from "../src/core/index.js";

/** The words after a subcommand that are no flags: one by index from 0; all from an index on for `1[]`; all for no key. */
export function arg(given: readonly string[]): Datasource {
  return {
    suppliedBy: "operator",
    about: { in: "arg", text: true },
    value(key) {
      if (/^\d+$/.test(key)) return given[Number(key)];
      const rest = /^(\d*\[\])?$/.test(key) ? given.slice(Number.parseInt(key, 10) || 0) : [];
      return rest.length > 0 ? rest : undefined;
    },
  };
}
