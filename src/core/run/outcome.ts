import { toError } from "../context/errors.js";
import { FatalError, RecoverableError, Reroute, Stop } from "../context/interrupts.js";
import { isError } from "../runtime/values.js";

/** A thrown error as a step's outcome. */
class Failure {
  constructor(readonly error: Error) {}
}

export function asOutcome(thrown: unknown): unknown {
  return steers(thrown) ? thrown : new Failure(toError(thrown));
}

export function steers(value: unknown): value is Stop | Reroute | RecoverableError {
  return value instanceof Stop || value instanceof Reroute || value instanceof RecoverableError;
}

/** The error that an outcome fails its route with, if any. Under a result's name, a plain `Error` is only a value. */
export function failureIn(outcome: unknown, named: boolean): Error | undefined {
  if (outcome instanceof Failure) return outcome.error;
  if (outcome instanceof FatalError) return outcome;
  return !named && isError(outcome) && !(outcome instanceof RecoverableError) ? outcome : undefined;
}
