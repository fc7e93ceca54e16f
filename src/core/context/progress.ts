import type { RunningRoute, RunningStep } from "./forward.js";
import type { Limits } from "./limits.js";
import type { Scope } from "./scope.js";

/** What a route's pattern captured. */
export interface Captures {
  /** A segment by index from 0, a capture by name, or the tail for `**`; decoded. Indexes start after `prefix`. */
  get(key: string, prefix?: string): string | undefined;
  /** Whether the pattern has such a capture at all. */
  has?(key: string): boolean;
}

/** @internal How far a run has got. */
export class Progress {
  route: RunningRoute | undefined = undefined;
  step: RunningStep | undefined = undefined;
  captures: Captures | undefined = undefined;
  requestName: string | undefined = undefined;
  /** The `error` key. It is no stored value, so a failure in the app's context never shows in a request's. */
  error: Error | undefined = undefined;
  /** What an error route would inherit: what held for the step that failed, or else for the route that started last. */
  failedIn: { cxt: { scope: Scope | undefined }; limits: Readonly<Required<Limits>> } | undefined = undefined;
  /** The stand-ins of a nested run that timed out. They stay for its last step, which may still be running. */
  standIns: ReadonlyMap<object, object> | undefined = undefined;

  /** `caller` is that of the route which started this run in its own context. */
  constructor(readonly caller?: Progress) {}
}
