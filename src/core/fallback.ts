import { isThenable } from "./async.js";
import { Invalid } from "./schema.js";
import type { Binding } from "./step.js";

/** What a parameter gets when no source has a value: a value, none, or an `Invalid`. */
export function fallbackOf({ default: given, narrow, convert }: Binding): unknown {
  if (isThenable(given?.value)) return undefined;
  try {
    let value = given ? given.value : narrow?.(undefined);
    if (convert && !isThenable(value) && !(value instanceof Invalid)) value = convert(value);
    if (!isThenable(value)) return value;
    value.then(undefined, () => {});
  } catch {
    // A schema that throws, like one that answers by promise, tells nothing before a request.
  }
  return undefined;
}

/** Whether the step fails unless a source has a value. */
export function isRequired(binding: Binding): boolean {
  return fallbackOf(binding) instanceof Invalid;
}
