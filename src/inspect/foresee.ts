import { type Binding, type Context, Invalid, isBlank, type SourceRef, type Step, traitsOf } from "../core/index.js";
import { withParams } from "../core/run/params.js";
import { NO_VALUE, Reading, type Sent } from "../core/schemas/reading.js";

/** A source's value, or undefined where that cannot be known before the route runs. `how` is for a source of fields. */
export type Peek = (ref: SourceRef) => { value: unknown; how?: Sent } | undefined;

/** What a parameter will get: from `ref`, `sent` and then converted to `value` or an `Invalid`; or nothing. */
export type Foreseen = { ref: SourceRef; sent: unknown; value: unknown } | "nothing" | undefined;

/** Reads a parameter ahead of its step, if each source up to the one that has a value can be peeked at. */
export function foresee(binding: Binding, peek: Peek): Foreseen {
  for (const ref of binding.sources) {
    const known = peek(ref);
    if (!known) return undefined;
    const sent = known.value;
    if (known.how && binding.reader?.pure) {
      const read = new Reading(binding.reader, known.how, ref.key, sent);
      const value = read.run();
      if (value === NO_VALUE) continue;
      return { ref, sent: read.input, value };
    }
    if (sent === undefined || (binding.blankIsNone && isBlank(sent))) continue;
    let value: unknown = sent;
    for (const schema of [binding.schema, binding.declared]) {
      // Another library's schema may do anything, so only ours are tried.
      if (value instanceof Invalid || (schema && !traitsOf(schema).pure)) break;
      if (schema) value = traitsOf(schema).convert(value);
    }
    return { ref, sent, value };
  }
  return binding.sources.length > 0 ? "nothing" : undefined;
}

/** Has the runner read one parameter, without the command. It throws or rejects as it would for a request. */
export function readAhead(step: Step, binding: Binding, cxt: Context): unknown {
  const alone: Step = Object.assign(Object.create(step), { variables: [binding] });
  return withParams(alone, cxt, (_, params) => params[binding.name]);
}
