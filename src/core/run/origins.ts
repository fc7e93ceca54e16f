import type { Context } from "../context/context.js";
import { originOf } from "../context/datasource.js";
import type { Origin } from "../context/layer.js";
import type { Step } from "../plan/step.js";
import type { Binding } from "../registry/binding.js";
import { traitsOf } from "../schemas/schema.js";

/** Where the caller supplies a parameter, if at all. An unchecked value of a client counts before any other. */
export function originFor({ sources, schema, declared }: Binding, cxt: Context): Origin | undefined {
  const origins = sources.flatMap((ref) => originOf([ref], cxt) ?? []);
  const origin = origins.find(({ suppliedBy, narrowed }) => suppliedBy === "client" && !narrowed) ?? origins[0];
  const narrows = origin && [schema, declared].some((each) => each && traitsOf(each).narrows);
  return narrows ? { ...origin, narrowed: true, guarded: false } : origin;
}

/** A value that a step only passed on is still the caller's, wherever in the request it is refused. */
export function noteOrigins({ variables }: Step, cxt: Context): void {
  for (const binding of variables) {
    const origin = originFor(binding, cxt);
    if (origin) cxt.noteOrigin(binding.name, origin);
  }
}
