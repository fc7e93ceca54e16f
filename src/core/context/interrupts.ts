/** Returned or thrown by a command, it ends the route without error. */
export class Stop {
  declare private readonly stop: never;
}

/** Returned or thrown by a command, it runs the named route instead: by exact name first, then through the resolver. */
export class Reroute {
  declare private readonly reroute: never;
  constructor(readonly route: string) {}
}

/** Returned or thrown by a command, it is logged as a warning and the next step runs. */
export class RecoverableError extends Error {
  declare private readonly recoverable: never;
}
RecoverableError.prototype.name = "RecoverableError";

/** Returned or thrown by a command, it fails the route. */
export class FatalError extends Error {
  declare private readonly fatal: never;
}
FatalError.prototype.name = "FatalError";

/** What a command can return to steer its route, in place of a result. */
export type Interrupt = Stop | Reroute | RecoverableError | FatalError;
