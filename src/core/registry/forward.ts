// Forward declarations, as in `context/forward.ts`.
import type { Context } from "../context/context.js";

/**
 * An application: its routes, what runs them, and the values and datasources that all requests share.
 * `registry/registry.ts` adds `registry` to it, and `run/router.ts` adds `router`.
 */
export interface App {
  readonly context: Context;
}

/** Completed by `Plan`, in `plan/plan.ts`. */
export interface RoutePlan {
  readonly mistakes: readonly string[];
}
