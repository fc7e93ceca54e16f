import type { Context } from "./context.js";
import { toError } from "./errors.js";
import { FatalError, RecoverableError, Reroute, Stop } from "./interrupts.js";
import type { Params } from "./params.js";
import type { Step } from "./step.js";

/** One run of one step. The last three fields are filled in by the time `run()` resolves. */
export interface StepEvent {
  readonly step: Step;
  /** The converted parameters; absent when they could not be read. */
  params?: Params;
  /** What the command returned, or the `Stop`, `Reroute` or `RecoverableError` that it threw. */
  result?: unknown;
  /** Why the step failed, if it did. */
  error?: Error;
}

/**
 * Watches a step. It calls `run`, which never rejects, and can time it or trace it but not change its outcome.
 *
 * @example
 * app.context.observe(async (event, run, cxt) => {
 *   const start = performance.now();
 *   await run();
 *   cxt.log.info({ ms: performance.now() - start }, event.step.place);
 * });
 */
export type StepObserver = (event: StepEvent, run: () => Promise<void>, cxt: Context) => unknown;

/** Runs `perform` inside the context's observers, the first added outermost, and gives its outcome. */
export async function observed(step: Step, cxt: Context, perform: (event: StepEvent) => unknown): Promise<unknown> {
  const event: StepEvent = { step };
  const observers = cxt.observers ?? [];
  let outcome: unknown;

  async function innermost(): Promise<void> {
    try {
      outcome = await perform(event);
    } catch (thrown) {
      outcome = asOutcome(thrown);
    }
    if (outcome instanceof Failure) event.error = outcome.error;
    else if (outcome instanceof FatalError) event.error = outcome;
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

/** A thrown error as a step's outcome. An `Error` that a command returns is only a result. */
export class Failure {
  constructor(readonly error: Error) {}
}

export function asOutcome(thrown: unknown): unknown {
  const steers = thrown instanceof Stop || thrown instanceof Reroute || thrown instanceof RecoverableError;
  return steers ? thrown : new Failure(toError(thrown));
}
