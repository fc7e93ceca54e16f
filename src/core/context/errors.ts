import { inspect } from "node:util";
import { isError } from "../runtime/values.js";
import { FatalError } from "./interrupts.js";

/** No route answers to a name, or a route's definition cannot be accepted. */
export class RouteError extends Error {}
RouteError.prototype.name = "RouteError";

/** One parameter that had no usable value. */
export interface ParameterProblem {
  /** Where the value came from, or should have: `"query:page"`. */
  source: string;
  message: string;
}

/** A step's parameters were missing or bad. */
export class ParameterError extends FatalError {
  constructor(
    message: string,
    readonly errors: readonly ParameterProblem[],
    /** True when the caller could have supplied good values; false when the program is at fault. */
    readonly byCaller: boolean,
  ) {
    super(message);
  }
}
ParameterError.prototype.name = "ParameterError";

/** A route ran past its `timeoutSeconds`. */
export class TimeoutError extends FatalError {}
TimeoutError.prototype.name = "TimeoutError";

/** An `Answers` step had no result, and its command's `result` schema needs one. */
export class NotFoundError extends FatalError {}
NotFoundError.prototype.name = "NotFoundError";

/** Anything can be thrown, but hooks, error routes and logs are promised an `Error`. */
export function toError(thrown: unknown): Error {
  return isError(thrown) ? thrown : new FatalError(`Thrown: ${inspect(thrown)}`, { cause: thrown });
}
