import type { Context } from "../context/context.js";
import { originOf } from "../context/datasource.js";
import { ParameterError } from "../context/errors.js";
import type { SourceRef } from "../context/source-ref.js";
import { Invalid, issuePath } from "../schemas/schema.js";
import type { Binding } from "./binding.js";
import type { Params } from "./declaration.js";

/** A parameter that got no usable value. */
export interface Refusal {
  binding: Binding;
  invalid: Invalid;
  /** The source that gave the bad value; undefined when none had a value. */
  from: SourceRef | undefined;
}

/** An `Invalid` that knows which source gave the value. */
export class BadValue extends Invalid {
  constructor(
    invalid: Invalid,
    readonly from: SourceRef,
  ) {
    super(invalid.issues);
  }
}

/** Adds a converted value to `params`, or else its refusal to those so far. */
export function keep(params: Params, binding: Binding, value: unknown, refusals?: Refusal[]): Refusal[] | undefined {
  if (typeof value === "object" && value instanceof Invalid) {
    return [...(refusals ?? []), { binding, invalid: value, from: value instanceof BadValue ? value.from : undefined }];
  }
  if (value !== undefined) params[binding.name] = value;
  return refusals;
}

/** A list of ten thousand bad items must not make an answer larger than the request. */
const MOST_ISSUES = 100;

/** The error for a step's refused parameters. It is the caller's fault only if the caller could mend them all. */
export function parameterError(commandName: string, refusals: readonly Refusal[], cxt?: Context): ParameterError {
  const found = refusals.flatMap(({ binding, invalid, from }) => {
    const candidates = from ? [from] : binding.default ? [] : binding.sources;
    const callers = cxt && originOf(candidates, cxt);
    const ref = callers ?? candidates[0];
    return invalid.issues.slice(0, MOST_ISSUES).map((issue) => {
      const path = issuePath(issue);
      const base = ref?.label ?? binding.name;
      const source = path === "" ? base : `${base}${base.endsWith(":") ? "" : "."}${path}`;
      return { name: binding.name, source, message: issue.message, byCaller: callers !== undefined };
    });
  });
  const byCaller = found.every((problem) => problem.byCaller);
  const sentences = found.map(({ name, source, message }) => {
    const subject = byCaller ? source : `${commandName}'s "${name}"${source === name ? "" : ` (from ${source})`}`;
    // Our messages continue a sentence ("must be ..."); other libraries' start one.
    return `${subject}${/^[a-z]/.test(message) ? "" : ":"} ${message}`;
  });
  const errors = found.map(({ source, message }) => ({ source, message }));
  return new ParameterError(sentences.join("; "), errors, byCaller);
}
