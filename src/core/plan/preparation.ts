import type { Context } from "../context/context.js";
import { toError } from "../context/errors.js";
import { FatalError, RecoverableError } from "../context/interrupts.js";
import type { WrittenStep } from "../registry/route.js";
import { isThenable, type MaybePromise } from "../runtime/async.js";
import type { StepScope } from "./step-scope.js";

/** The `prepare` of one step in one scope. It is tried until it works, and never twice at once. */
export class Preparation {
  done = false;
  value: unknown = undefined;
  /** What the last try reported. */
  warnings: string[] = [];
  private pending: Promise<unknown> | undefined = undefined;

  /** The prepared value. `prepare` is called if there is none yet, and none on its way. */
  get(prepare: (warn: (message: string) => void) => unknown): MaybePromise<unknown> {
    if (this.done || this.pending) return this.pending ?? this.value;
    const warnings: string[] = [];
    this.warnings = warnings;
    let result: unknown;
    try {
      result = prepare((message) => void warnings.push(message));
    } catch (thrown) {
      throw asFailure(thrown);
    }
    if (!isThenable(result)) return this.keep(result);
    this.pending = Promise.resolve(result)
      .then(this.keep.bind(this), (thrown) => Promise.reject(asFailure(thrown)))
      .finally(() => {
        this.pending = undefined;
      });
    return this.pending;
  }

  private keep(value: unknown): unknown {
    this.done = true;
    this.value = value;
    return value;
  }
}

/** Whatever `prepare` throws must fail the step. An interrupt would let the route go on without it. */
function asFailure(thrown: unknown): Error {
  return thrown instanceof RecoverableError ? new FatalError(thrown.message, { cause: thrown }) : toError(thrown);
}

const known = new WeakMap<WrittenStep, { identity: unknown[]; preparation: Preparation }[]>();

/** Plans are made anew whenever an app changes, and a group's step is in many. The preparation outlives and joins them. */
export function preparationOf(written: WrittenStep, { app, scope }: StepScope, told: string): Preparation {
  const provided = scope?.provided.flatMap(({ name, source }) => [name, source]) ?? [];
  const apps = [...(scope?.apps ?? []), ...(scope?.prefixes ?? []), ...(scope?.innerApps ?? [])];
  const identity = [written.revision, told, app, ...apps, ...provided];
  const all = known.get(written) ?? [];
  known.set(written, all);
  const same = all.find(
    (each) => each.identity.length === identity.length && each.identity.every((part, at) => part === identity[at]),
  );
  if (same) return same.preparation;
  const preparation = new Preparation();
  all.push({ identity, preparation });
  return preparation;
}

/** An empty context with a step's scope, that belongs to no request. */
export function contextOf({ app, scope }: StepScope): Context {
  return app.detached().view(scope);
}
