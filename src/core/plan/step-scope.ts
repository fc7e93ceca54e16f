import type { Context } from "../context/context.js";
import type { Limits } from "../context/limits.js";
import { handOn, inherit, type Scope } from "../context/scope.js";
import type { Offer } from "../registry/binding.js";
import type { Condition, Mount, WrittenStep } from "../registry/route.js";

/** A `When`, and the scope that it was written in. */
export interface ScopedCondition {
  readonly test: Condition;
  readonly scope: Scope | undefined;
}

/** The `When` of an included internal route, such as a mounted app's `@before`. Its steps run only if that holds. */
export interface Gate {
  readonly conditions: readonly ScopedCondition[];
  /** The gates of the earlier routes of the same name, which win if they open. */
  readonly rivals: readonly Gate[];
  readonly outer: Gate | undefined;
}

/** All that holds for a step because of where it was written. The steps that were written in one place share one. */
export interface StepScope {
  /** The context of the app that is served. */
  readonly app: Context;
  readonly scope: Scope | undefined;
  readonly limits: Limits | undefined;
  readonly gate: Gate | undefined;
}

/** A written step, in its place. */
export interface Placed {
  readonly written: WrittenStep;
  readonly scope: StepScope;
  readonly offers: ReadonlyMap<string, Offer> | undefined;
  /** The mounts between the served app and the app that it was written in. */
  readonly mounts: readonly Mount[];
}

/** Whether every condition holds, each in its own scope. */
export function allHold(conditions: readonly ScopedCondition[], cxt: Context, app: Context, place: string): boolean {
  for (const { test, scope } of conditions) {
    const view = cxt.view(inherit(handOn(cxt.scope, app.shared.layer), scope));
    const verdict: unknown = cxt.lifetime ? cxt.lifetime.root.askAs(view, test) : test(view);
    // A promise is truthy, so an async condition would let every request in.
    if (verdict instanceof Promise) throw new TypeError(`${place}: a When condition cannot be async.`);
    if (!verdict) return false;
  }
  return true;
}
