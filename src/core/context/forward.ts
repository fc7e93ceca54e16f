// Forward declarations. A context hands the running route and step to commands, yet knows only their names. The rooms
// that define them merge their full types into these, so no import leads from here to there.

/** Completed by `Route`, in `registry/route.ts`. */
export interface RunningRoute {
  readonly name: string;
  readonly help: string;
}

/** Completed by `Step`, in `plan/step.ts`. */
export interface RunningStep {
  readonly name: string;
}
