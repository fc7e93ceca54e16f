import type { Context } from "./context.js";
import { type SourceRef, sourceOf } from "./datasource.js";
import { ParameterError } from "./errors.js";
import { type Invalid, issuePath } from "./schema.js";
import type { Binding, Step } from "./step.js";

/** A parameter that got no usable value. */
export interface Refusal {
  binding: Binding;
  invalid: Invalid;
  /** The source that gave the bad value; undefined when none had a value. */
  from: SourceRef | undefined;
}

/** A list of ten thousand bad items must not make an answer larger than the request. */
const MOST_ISSUES = 100;

/** The error for a step's refused parameters. It is the caller's fault only if the caller could mend them all. */
export function parameterError(
  commandName: string,
  refusals: readonly Refusal[],
  at?: { step: Step; cxt: Context },
): ParameterError {
  const found = refusals.flatMap(({ binding, invalid, from }) => {
    const candidates = from ? [from] : binding.default ? [] : binding.sources;
    const callers = at && callerSource(candidates, at.step, at.cxt);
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

/** The first of these sources that the caller supplies, directly or through a step that only passes it on. */
function callerSource(refs: readonly SourceRef[], step: Step, cxt: Context): SourceRef | undefined {
  for (const ref of refs) {
    if (sourceOf(ref, cxt)?.suppliedBy) return ref;
    if (ref.source !== "cxt") continue;
    for (const earlier of step.route.plan.steps.slice(0, step.number - 1).reverse()) {
      if (earlier.result === ref.key) break;
      const passed = earlier.declaration?.puts === "params" && earlier.bindings.find(({ name }) => name === ref.key);
      const origin = passed && callerSource(passed.sources, earlier, cxt);
      if (origin) return origin;
      if (passed) break;
    }
  }
  return undefined;
}
