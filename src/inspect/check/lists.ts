import {
  type AnySchema,
  type Binding,
  type Datasource,
  Invalid,
  issuePath,
  isThenable,
  traitsOf,
} from "../../core/index.js";
import { toJSONSchema, typeOf } from "../json-schema.js";
import { type Finding, finding } from "./finding.js";
import type { Flow } from "./flow.js";

/** Finds the lists that are bound to one value of a key that can be sent many times, and so lose the others. */
export function* checkLists({ routes, map }: Flow): Generator<Finding> {
  const seen = new Set<Binding["sources"]>();
  const lists = new Map<AnySchema, boolean>();
  for (const route of routes) {
    for (const step of route.plan.steps) {
      for (const { name, sources, schema, declared } of step.variables) {
        const first = schema ?? declared;
        const ref = sources.find(
          ({ source, key }) => key && !key.endsWith("[]") && givesOneOfMany(map.datasource(source, step)),
        );
        if (!first || !ref || seen.has(sources)) continue;
        seen.add(sources);
        if (!lists.has(first)) lists.set(first, takesList(first));
        if (!lists.get(first)) continue;
        const message = `"${name}" is a list, but ${ref.label} gives only one value. Write "${ref.label}[]" for them all.`;
        yield finding("missing-brackets", route, `${step.place}: ${message}`);
      }
    }
  }
}

/** A source that shows all its `fields` gives a list every value by itself. */
function givesOneOfMany(source: Datasource | undefined): boolean {
  return Boolean(source?.about?.repeats && !source.about.fields);
}

/** A schema that makes a list out of one text, as from `1,2`, loses nothing. */
function takesList(schema: AnySchema): boolean {
  if (typeOf(toJSONSchema(schema, "input")) !== "array") return false;
  const { pure, convert } = traitsOf(schema);
  try {
    const result = pure ? undefined : convert("1");
    if (isThenable(result)) result.then(undefined, () => {});
    return pure || (result instanceof Invalid && result.issues.every((issue) => issuePath(issue) === ""));
  } catch {
    return false;
  }
}
