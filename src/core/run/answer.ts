import type { Context } from "../context/context.js";
import { NotFoundError } from "../context/errors.js";
import { FatalError } from "../context/interrupts.js";
import type { Step } from "../plan/step.js";
import { andThen, type MaybePromise } from "../runtime/async.js";
import { isError } from "../runtime/values.js";
import { Invalid, issuePath, traitsOf } from "../schemas/schema.js";
import { steers } from "./outcome.js";

/** Passes what an `Answers` step returned through its `result` schema, and gives that to the caller. */
export function answer(step: Step, cxt: Context, result: unknown): MaybePromise<unknown> {
  if (steers(result) || isError(result)) return result;
  return andThen(conform(step, result), (value) => {
    cxt.put("answer", value);
    return andThen(cxt.lifetime?.giveAnswer(value, step.answers?.status, cxt), () => value);
  });
}

function conform(step: Step, result: unknown): unknown {
  const schema = step.declaration?.result;
  if (!schema) return result ?? undefined;
  return andThen(traitsOf(schema).convert(result), (value) => {
    if (!(value instanceof Invalid)) return value;
    if (result === null) return conform(step, undefined);
    if (result === undefined) throw new NotFoundError("Nothing was found.");
    const faults = value.issues.slice(0, 5).map((issue) => `"${issuePath(issue) || "result"}": ${issue.message}`);
    throw new FatalError(`${step.commandName}'s result does not fit its schema. ${faults.join("; ")}`);
  });
}
