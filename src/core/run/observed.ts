import type { Context } from "../context/context.js";
import { toError } from "../context/errors.js";
import type { StepEvent } from "../context/observer.js";
import type { Step } from "../plan/step.js";
import { asOutcome, failureIn } from "./outcome.js";

/** Runs `perform` inside the context's observers, the first added outermost, and gives its outcome. */
export async function observed(step: Step, cxt: Context, perform: (event: StepEvent) => unknown): Promise<unknown> {
  const event: StepEvent = { step };
  const observers = cxt.shared.observers ?? [];
  let outcome: unknown;

  async function innermost(): Promise<void> {
    try {
      outcome = await perform(event);
    } catch (thrown) {
      outcome = asOutcome(thrown);
    }
    const error = failureIn(outcome, step.result !== undefined);
    if (error) event.error = error;
    else event.result = outcome;
  }

  async function through(index: number): Promise<void> {
    const observer = observers[index];
    if (!observer) return innermost();
    let running: Promise<void> | undefined;
    const run = (): Promise<void> => (running ??= through(index + 1));
    try {
      await observer(event, run, cxt);
    } catch (thrown) {
      cxt.log.error({ err: toError(thrown) }, `${step.place}: an observer failed`);
    }
    await run();
  }

  await through(0);
  return outcome;
}
