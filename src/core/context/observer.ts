import type { Context } from "./context.js";
import type { RunningStep } from "./forward.js";

/** One run of one step. The last three fields are filled in by the time `run()` resolves. */
export interface StepEvent {
  readonly step: RunningStep;
  /** The converted parameters; absent when they could not be read. */
  params?: Record<string, unknown>;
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
