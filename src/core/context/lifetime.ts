import type { Context } from "./context.js";
import { ParameterError, toError } from "./errors.js";
import type { RunningRoute } from "./forward.js";
import { defaultLimits, type Limits, lowerLimits, withLimits } from "./limits.js";
import type { LogLevel } from "./log.js";
import type { Progress } from "./progress.js";

/** Runs before the reply leaves, with the error if the request has failed. It fails the request by throwing. */
export type CommitHook = (error: Error | undefined) => unknown;

/** What holds for a step as it runs. */
export interface Setting {
  /** The context, as the step's scope sees it. */
  readonly cxt: Context;
  readonly limits: Readonly<Required<Limits>>;
  /** Those of the limits that the step's own route or groups set. */
  readonly ownLimits: Limits | undefined;
}

/**
 * One unit of work: a request, a subcommand or a job. It has the hooks, the stand-ins and the abort signal that all its
 * contexts share. A transport extends it with what it knows.
 */
export class Lifetime {
  /** The limits in force: the server's, then the route's once it has started. */
  limits: Readonly<Required<Limits>>;
  /** @internal The limits that each route starts from. */
  readonly baseLimits: Readonly<Required<Limits>>;
  /** @internal For a job, the work that started it. */
  readonly outer: Lifetime | undefined;
  /** @internal The outermost work, which knows the transport. */
  readonly root: Lifetime;
  /** @internal That of the step that started last. */
  setting: Setting | undefined = undefined;
  /** @internal */
  commitHooks: { hook: CommitHook; addedBy: Progress }[] | undefined = undefined;
  /** @internal */
  cleanUps: (() => unknown)[] | undefined = undefined;
  /** @internal */
  standIns: Map<object, object> | undefined = undefined;
  /** @internal */
  reroutes = 0;
  /** @internal Set when all is over, to the error that the work ended with, if any. */
  ended: { error: Error | undefined } | undefined = undefined;
  private overCaller: { caller: Setting; own: Setting } | undefined = undefined;
  private memos: Map<object, unknown> | undefined = undefined;
  private controller: AbortController | undefined = undefined;
  private joinedSignal: AbortSignal | undefined = undefined;

  /** @internal */
  constructor(limits: Readonly<Required<Limits>> = defaultLimits, outer?: Lifetime) {
    this.limits = limits;
    this.baseLimits = limits;
    this.outer = outer;
    this.root = outer?.root ?? this;
  }

  /** @internal A job's signal also aborts with its caller's, but not the other way round. */
  get signal(): AbortSignal {
    if (!this.controller) {
      this.controller = new AbortController();
      this.watch();
    }
    if (!this.outer) return this.controller.signal;
    this.joinedSignal ??= AbortSignal.any([this.controller.signal, this.outer.signal]);
    return this.joinedSignal;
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

  /**
   * @internal Called before a step whose setting is not that of the step before; `first` is true once for each. An HTTP
   * request has one `path` and one body, so its exchange then shows it as that step's app and limits have it.
   */
  enter(setting: Setting, first: boolean): void {
    this.setting = setting;
    this.limits = setting.limits;
    const { ownLimits } = setting;
    const caller = this.outer && ownLimits && (this.overCaller?.caller ?? this.root.setting);
    if (!caller) return;
    // A job can read the request's body, and then does so under its own limits as well as its caller's.
    const limits = withLimits(caller.limits, lowerLimits(caller.ownLimits ?? {}, ownLimits));
    this.overCaller = { caller, own: { cxt: caller.cxt, limits, ownLimits } };
    this.root.enter(this.overCaller.own, first);
  }

  /** @internal Called when a job's steps are over, as its caller's step goes on. */
  leave(): void {
    if (this.overCaller && this.root.setting === this.overCaller.own) this.root.enter(this.overCaller.caller, false);
  }

  /** @internal Asks a condition, which sees the request as a step in the scope of `cxt` would. */
  askAs<T>(cxt: Context, condition: (cxt: Context) => T): T {
    const { setting, limits } = this;
    if (cxt.mountPath === (setting?.cxt.mountPath ?? "")) return condition(cxt);
    this.enter({ cxt, limits, ownLimits: undefined }, false);
    try {
      return condition(cxt);
    } finally {
      this.enter({ cxt: setting?.cxt ?? cxt.view(undefined), limits, ownLimits: undefined }, false);
      this.setting = setting;
    }
  }

  /** @internal Gives the caller the result of an `Answers` step, which is undefined where there is none. */
  giveAnswer(_value: unknown, _status: number | undefined, _cxt: Context): unknown {
    return undefined;
  }

  /** @internal Lets the transport answer a reroute with a failure, as HTTP does for `@404`. */
  failureFor(_routeName: string): Error | undefined {
    return undefined;
  }

  /** @internal The route for a name that no route has exactly, when the user set no resolver. */
  resolve(_name: string, _cxt: Context): RunningRoute | undefined {
    return undefined;
  }

  /** @internal */
  levelOf(error: Error): LogLevel {
    return error instanceof ParameterError && error.byCaller ? "debug" : "error";
  }

  /** @internal Logs a failure and where it happened. `at` is the file and line of the route. */
  report(error: Error, place: string, cxt: Context, at = cxt.route?.location): void {
    cxt.log[this.root.levelOf(error)](at ? { err: error, at } : { err: error }, `${place}: ${error.message}`);
  }

  /** @internal A job finds what its caller has made, and keeps what it makes to itself. */
  once<T>(owner: object, make: () => T): T {
    for (let run: Lifetime | undefined = this; run; run = run.outer) {
      if (run.memos?.has(owner)) return run.memos.get(owner) as T;
    }
    const made = make();
    this.memos = (this.memos ?? new Map()).set(owner, made);
    return made;
  }

  /** @internal */
  onCommit(hook: CommitHook, cxt: Context): void {
    const { ended } = this;
    // A step that outlived its timeout must still get to roll back.
    if (ended) return void runLate(() => hook(ended.error), cxt);
    this.commitHooks ??= [];
    this.commitHooks.push({ hook, addedBy: cxt.progress });
  }

  /** @internal */
  defer(hook: () => unknown, cxt: Context): void {
    if (this.ended) return void runLate(hook, cxt);
    this.cleanUps ??= [];
    this.cleanUps.push(hook);
  }

  /** @internal Runs the waiting commit hooks in order, or those that one run added. Gives the error that then stands. */
  async commit(error: Error | undefined, cxt: Context, only?: Progress): Promise<Error | undefined> {
    let standing = error;
    for (let hook = this.takeHook(only); hook; hook = this.takeHook(only)) {
      try {
        await hook(standing);
      } catch (thrown) {
        standing = toError(thrown);
        this.report(standing, `${cxt.route?.name ?? "request"}, commit hook`, cxt);
      }
    }
    if (!only) this.commitHooks = undefined;
    return standing;
  }

  /** @internal Runs the clean-up hooks, last added first. One that fails is logged, and the others still run. */
  async cleanUp(cxt: Context): Promise<void> {
    for (let hook = this.cleanUps?.pop(); hook; hook = this.cleanUps?.pop()) await runLate(hook, cxt);
  }

  private takeHook(only: Progress | undefined): CommitHook | undefined {
    if (!only) return this.commitHooks?.shift()?.hook;
    const within = (run: Progress | undefined): boolean => run !== undefined && (run === only || within(run.caller));
    const index = this.commitHooks?.findIndex(({ addedBy }) => within(addedBy)) ?? -1;
    return index < 0 ? undefined : this.commitHooks?.splice(index, 1)[0]?.hook;
  }
}

/** Runs a hook whose failure can no longer change the outcome. */
async function runLate(hook: () => unknown, cxt: Context): Promise<void> {
  try {
    await hook();
  } catch (thrown) {
    const err = toError(thrown);
    cxt.log.error({ err }, `${cxt.route?.name ?? "request"}, clean-up hook: ${err.message}`);
  }
}
