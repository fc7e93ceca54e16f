import type { Context } from "./context.js";
import { ParameterError, toError } from "./errors.js";
import { defaultLimits, type Limits, withLimits } from "./limits.js";
import type { LogLevel } from "./log.js";
import type { Route } from "./route.js";

/** Runs before the reply leaves, with the error if the request has failed. It fails the request by throwing. */
export type CommitHook = (error: Error | undefined) => unknown;

/**
 * What belongs to one request as a whole, and is shared by every copy of its context: hooks, limits and the abort
 * signal. A transport extends it with what it knows.
 */
export class Lifetime {
  /** The limits in force: the server's, then the route's once it has started. */
  limits: Readonly<Required<Limits>>;
  /** @internal */
  commitHooks: CommitHook[] | undefined = undefined;
  /** @internal */
  cleanUps: (() => unknown)[] | undefined = undefined;
  /** @internal */
  memos: Map<object, unknown> | undefined = undefined;
  /** @internal */
  standIns: Map<object | undefined, object> | undefined = undefined;
  /** @internal */
  reroutes = 0;
  /** @internal Set when all is over, to the error that the request ended with, if any. */
  ended: { error: Error | undefined } | undefined = undefined;
  private controller: AbortController | undefined = undefined;

  /** @internal */
  constructor(limits: Readonly<Required<Limits>> = defaultLimits) {
    this.limits = limits;
  }

  /** @internal */
  get signal(): AbortSignal {
    if (!this.controller) {
      this.controller = new AbortController();
      this.watch();
    }
    return this.controller.signal;
  }

  /** @internal */
  abort(reason: Error): void {
    this.controller ??= new AbortController();
    this.controller.abort(reason);
  }

  /** @internal Called when the signal is first asked for, to start watching for the caller's leaving. */
  protected watch(): void {}

  /** @internal Context keys that the transport provides. */
  provide(_key: string): unknown {
    return undefined;
  }

  /** @internal Called as each route starts. */
  enter(route: Route): void {
    const { limits } = route.plan;
    if (limits) this.limits = withLimits(this.limits, limits);
  }

  /** @internal Lets the transport answer a reroute with a failure, as HTTP does for `@404`. */
  failureFor(_routeName: string): Error | undefined {
    return undefined;
  }

  /** @internal The route for a name that no route has exactly, when the user set no resolver. */
  resolve(_name: string, _cxt: Context): Route | undefined {
    return undefined;
  }

  /** @internal */
  levelOf(error: Error): LogLevel {
    return error instanceof ParameterError && error.byCaller ? "debug" : "error";
  }

  /** @internal Logs a failure and where it happened. */
  report(error: Error, place: string, cxt: Context): void {
    cxt.log[this.levelOf(error)]({ err: error }, `${place}: ${error.message}`);
  }

  /** @internal Runs the waiting commit hooks in order, and returns the error that stands after them. */
  async commit(error: Error | undefined, cxt: Context): Promise<Error | undefined> {
    let standing = error;
    for (let hook = this.commitHooks?.shift(); hook; hook = this.commitHooks?.shift()) {
      try {
        await hook(standing);
      } catch (thrown) {
        standing = toError(thrown);
        this.report(standing, `${cxt.route?.name ?? "request"}, commit hook`, cxt);
      }
    }
    this.commitHooks = undefined;
    return standing;
  }

  /** @internal Runs the clean-up hooks, last added first. One that fails is logged, and the others still run. */
  async cleanUp(cxt: Context): Promise<void> {
    for (let hook = this.cleanUps?.pop(); hook; hook = this.cleanUps?.pop()) await runLate(hook, cxt);
  }
}

/** Runs a hook whose failure can no longer change the outcome. */
export async function runLate(hook: () => unknown, cxt: Context): Promise<void> {
  try {
    await hook();
  } catch (thrown) {
    const err = toError(thrown);
    cxt.log.error({ err }, `${cxt.route?.name ?? "request"}, clean-up hook: ${err.message}`);
  }
}
