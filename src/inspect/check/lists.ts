import type { AnySchema, Binding } from "../../core/index.js";
import { toJSONSchema, typeOf } from "../json-schema.js";
import { type Finding, finding } from "./finding.js";
import type { Flow } from "./flow.js";

/** These give one value unless the key ends in `[]`. `post` is not among them: a JSON field can be a list by itself. */
const REPEATABLE = ["query", "file", "flag"];

/** Finds the lists that are bound to one value of a key that can be sent many times, and so lose the others. */
export function* checkLists({ routes }: Flow): Generator<Finding> {
  const seen = new Set<Binding["sources"]>();
  const lists = new Map<AnySchema, boolean>();
  for (const route of routes) {
    for (const step of route.plan.steps) {
      for (const { name, sources, schema, declared } of step.variables) {
        const first = schema ?? declared;
        const ref = sources.find(({ source, key }) => REPEATABLE.includes(source) && key && !key.endsWith("[]"));
        if (!first || !ref || seen.has(sources)) continue;
        seen.add(sources);
        if (!lists.has(first)) lists.set(first, typeOf(toJSONSchema(first, "input")) === "array");
        if (!lists.get(first)) continue;
        const message = `"${name}" is a list, but ${ref.label} gives only one value. Write "${ref.label}[]" for them all.`;
        yield finding("missing-brackets", route, `${step.place}: ${message}`);
      }
    }
  }
}
