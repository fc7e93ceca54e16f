import { andThen, isThenable, type MaybePromise } from "./async.js";
import type { Context } from "./context.js";
import { before, type Deadline, expire, tighten } from "./deadline.js";
import { toError } from "./errors.js";
import { FatalError, RecoverableError, Reroute, Stop } from "./interrupts.js";
import type { Lifetime } from "./lifetime.js";
import { asOutcome, Failure, observed, type StepEvent } from "./observer.js";
import { type Params, withParams } from "./params.js";
import type { Route } from "./route.js";
import type { Router } from "./router.js";
import type { Step } from "./step.js";

/** How a route ended: at its last step (undefined), early, or in failure. */
export type Ending = undefined | Stop | Error;

/** One route, as it runs. */
interface Run {
  readonly router: Router;
  readonly route: Route;
  readonly cxt: Context;
  readonly deadline: Deadline | undefined;
  /** The run that rerouted to this one. */
  readonly from: Run | undefined;
}

const REROUTED = new Stop();

/**
 * Runs a route's steps, any route that they reroute to, and then its `Finally` steps. It stays synchronous until a
 * step waits. It never throws or rejects: a failure is logged here, and returned.
 */
export function runRoute(router: Router, route: Route, cxt: Context, from?: Run): MaybePromise<Ending> {
  const lifetime = cxt.lifetime as Lifetime;
  const { steps, finals, datasources } = route.plan;
  let ending: MaybePromise<Ending>;
  // `@after` sees the name of the route that it comes after.
  if (route.name !== "@after") cxt.route = route;
  cxt.mounted = route.mount?.contexts;
  if (datasources) for (const [name, source] of datasources) cxt.addDatasource(name, source);
  try {
    lifetime.enter(route);
    const deadline = tighten(from?.deadline, lifetime.limits.timeoutSeconds);
    ending = runSteps({ router, route, cxt, deadline, from }, steps, 0);
  } catch (thrown) {
    ending = fail(toError(thrown), route.name, cxt);
  }
  return finals.length === 0 ? ending : runFinals(finals, ending, cxt);
}

function runSteps(run: Run, steps: readonly Step[], first: number): MaybePromise<Ending> {
  for (let index = first; index < steps.length; index++) {
    const step = steps[index] as Step;
    const outcome = attempt(step, run.cxt, run.deadline);
    if (isThenable(outcome)) return runStepsAfter(outcome, run, steps, index);
    const turn = settle(step, outcome, run.cxt);
    if (turn) return take(turn, step, run);
  }
  return undefined;
}

function runStepsAfter(
  pending: PromiseLike<unknown>,
  run: Run,
  steps: readonly Step[],
  index: number,
): Promise<Ending> {
  const step = steps[index] as Step;
  const goOn = (outcome: unknown): MaybePromise<Ending> => {
    const turn = settle(step, outcome, run.cxt);
    return turn ? take(turn, step, run) : runSteps(run, steps, index + 1);
  };
  return Promise.resolve(pending).then(goOn, (thrown) => goOn(asOutcome(thrown)));
}

function runFinals(finals: readonly Step[], earlier: MaybePromise<Ending>, cxt: Context): MaybePromise<Ending> {
  const runFinal = (step: Step, ending: Ending): MaybePromise<Ending> => {
    // Each has the route's time afresh: it must run after a timeout, and must not hang the request either.
    const started = attempt(step, cxt, tighten(undefined, (cxt.lifetime as Lifetime).limits.timeoutSeconds));
    return andThen(isThenable(started) ? started.then(undefined, asOutcome) : started, (outcome) => {
      const late = outcome instanceof Reroute && new FatalError("A Finally step cannot reroute: the route has ended.");
      const turn = settle(step, late || outcome, cxt);
      if (!(ending instanceof Error)) return turn instanceof Error ? turn : ending;
      // The first failure is the cause; a later one is only logged.
      cxt.fail(ending);
      return ending;
    });
  };
  return finals.reduce((last, step) => andThen(last, (ending) => runFinal(step, ending)), earlier);
}

/** Starts a step, and gives what it returned or threw. */
function attempt(step: Step, cxt: Context, deadline: Deadline | undefined): unknown {
  cxt.step = step;
  try {
    return deadline || cxt.observers ? startWatched(step, cxt, deadline) : withParams(step, cxt, step.run);
  } catch (thrown) {
    return asOutcome(thrown);
  }
}

function startWatched(step: Step, cxt: Context, deadline: Deadline | undefined): unknown {
  const perform = (event?: StepEvent): unknown => {
    const outcome = withParams(step, cxt, (_: Context, params: Params) => {
      if (event) event.params = params;
      if (deadline && (deadline.passed || performance.now() >= deadline.at)) throw expire(deadline, cxt);
      return step.run(cxt, params);
    });
    return deadline && isThenable(outcome) ? before(deadline, outcome, cxt) : outcome;
  };
  return cxt.observers ? observed(step, cxt, perform) : perform();
}

/** Keeps a step's result, or gives the turn that the route takes instead. */
function settle(step: Step, outcome: unknown, cxt: Context): Ending | Reroute {
  if (typeof outcome === "object" && outcome !== null) {
    if (outcome instanceof Stop || outcome instanceof Reroute) return outcome;
    if (outcome instanceof Failure) return fail(outcome.error, step.place, cxt);
    if (outcome instanceof FatalError) return fail(outcome, step.place, cxt);
    if (outcome instanceof RecoverableError) return void cxt.log.warn(`${step.place}: ${outcome.message}`);
  }
  if (step.result !== undefined) cxt.put(step.result, outcome);
  return undefined;
}

function take(turn: Ending | Reroute, step: Step, run: Run): MaybePromise<Ending> {
  if (!(turn instanceof Reroute)) return turn;
  const next = follow(turn.route, run);
  if (next instanceof Error) return fail(next, step.place, run.cxt);
  return andThen(runRoute(run.router, next, run.cxt, run), (ending) => ending ?? REROUTED);
}

/** The route that a reroute leads to, or why it cannot be followed. */
function follow(name: string, run: Run): Route | Error {
  const lifetime = run.cxt.lifetime as Lifetime;
  let next: Route | Error;
  try {
    next = lifetime.failureFor(name) ?? run.router.reroute(name, run.cxt);
  } catch (cause) {
    return new FatalError(`Cannot reroute to "${name}". ${toError(cause).message}`, { cause });
  }
  if (next instanceof Error || ++lifetime.reroutes <= lifetime.limits.reroutes) return next;
  const way = [next.name];
  let loops = false;
  for (let earlier: Run | undefined = run; earlier && !loops; earlier = earlier.from) {
    way.unshift(earlier.route.name);
    loops = earlier.route.name === next.name;
  }
  const message = `More than ${lifetime.limits.reroutes} reroutes (limit "reroutes")`;
  return new FatalError(`${message}${loops ? ", in a loop" : ""}: ${way.join(" -> ")}`);
}

function fail(error: Error, place: string, cxt: Context): Error {
  cxt.fail(error);
  cxt.lifetime?.report(error, place, cxt);
  return error;
}
