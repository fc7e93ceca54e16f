import type { Context } from "../context/context.js";
import { TimeoutError } from "../context/errors.js";

/** When a route's time is up, on the clock of `performance.now`. */
export interface Deadline {
  readonly at: number;
  readonly seconds: number;
  passed?: TimeoutError;
}

/** The earlier of a deadline and `seconds` from now, so that a reroute never buys more time. */
export function tighten(deadline: Deadline | undefined, seconds: number): Deadline | undefined {
  if (seconds === Number.POSITIVE_INFINITY) return deadline;
  const at = performance.now() + seconds * 1000;
  return deadline && deadline.at <= at ? deadline : { at, seconds };
}

/** Aborts the request's signal, and gives the error to fail with. */
export function expire(deadline: Deadline, cxt: Context): TimeoutError {
  deadline.passed ??= new TimeoutError(`The route took more than ${deadline.seconds} s (limit "timeoutSeconds").`);
  cxt.lifetime?.abort(deadline.passed);
  return deadline.passed;
}

/** Settles as `pending` does, or rejects at the deadline. */
export function before(deadline: Deadline, pending: PromiseLike<unknown>, cxt: Context): Promise<unknown> {
  return new Promise((resolve, reject) => {
    // A longer delay than 2^31 - 1 ms would fire at once.
    const delay = Math.min(deadline.at - performance.now(), 2 ** 31 - 1);
    const timer = setTimeout(() => reject(expire(deadline, cxt)), Math.max(delay, 0));
    Promise.resolve(pending)
      .then(resolve, reject)
      .then(() => clearTimeout(timer));
  });
}
