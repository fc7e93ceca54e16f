import type { Context } from "../context/context.js";
import { toError } from "../context/errors.js";
import { FatalError, RecoverableError, Reroute, Stop } from "../context/interrupts.js";
import type { Lifetime } from "../context/lifetime.js";
import type { StepEvent } from "../context/observer.js";
import type { Captures } from "../context/progress.js";
import type { Step } from "../plan/step.js";
import type { Params } from "../registry/declaration.js";
import type { Route } from "../registry/route.js";
import { andThen, isThenable, type MaybePromise } from "../runtime/async.js";
import { isError } from "../runtime/values.js";
import { answer } from "./answer.js";
import { before, type Deadline, expire, tighten } from "./deadline.js";
import { type Frame, Frames, type Inherited, inheritFrom } from "./frame.js";
import { observed } from "./observed.js";
import { noteOrigins } from "./origins.js";
import { asOutcome, failureIn } from "./outcome.js";
import { withParams } from "./params.js";

/** How a route ended: at its last step (undefined), early, or in failure. */
export type Ending = undefined | Stop | Error;

/** What finds the target of a reroute. */
interface Rerouter {
  reroute(name: string, step: Step, cxt: Context): Route;
}

/** One route, as it runs. */
interface Run {
  readonly router: Rerouter;
  readonly route: Route;
  readonly cxt: Context;
  readonly captures: Captures | undefined;
  readonly frames: Frames;
  /** The run that rerouted to this one. */
  readonly from: Run | undefined;
}

const REROUTED = new Stop();
/** The outcome of a step behind a closed gate. */
const SKIPPED = {};

/**
 * Runs a route's steps, any route that they reroute to, and then its `Finally` steps. It stays synchronous until a
 * step waits. It never throws or rejects: a failure is logged here, and returned.
 */
export function runRoute(
  router: Rerouter,
  route: Route,
  cxt: Context,
  inherited?: Inherited,
  from?: Run,
): MaybePromise<Ending> {
  const { steps, finals } = route.plan;
  const frames = new Frames(
    route,
    cxt,
    inherited ?? { scope: undefined, limits: (cxt.lifetime as Lifetime).baseLimits },
  );
  const run = { router, route, cxt, captures: cxt.captures, frames, from };
  let ending: MaybePromise<Ending>;
  // `@after` sees the name of the route that it comes after.
  if (route.name !== "@after") cxt.route = route;
  cxt.progress.failedIn = frames.own;
  try {
    frames.own.enter();
    ending = runSteps(run, steps, 0);
  } catch (thrown) {
    ending = fail(toError(thrown), route.name, run, frames.own);
  }
  return finals.length === 0 ? ending : runFinals(finals, ending, run);
}

function runSteps(run: Run, steps: readonly Step[], first: number): MaybePromise<Ending> {
  for (let index = first; index < steps.length; index++) {
    const step = steps[index] as Step;
    const outcome = attempt(step, run);
    if (isThenable(outcome)) return runStepsAfter(outcome, run, steps, index);
    const turn = settle(step, outcome, run);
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
    const turn = settle(step, outcome, run);
    return turn ? take(turn, step, run) : runSteps(run, steps, index + 1);
  };
  return Promise.resolve(pending).then(goOn, (thrown) => goOn(asOutcome(thrown)));
}

function runFinals(finals: readonly Step[], earlier: MaybePromise<Ending>, run: Run): MaybePromise<Ending> {
  const { cxt } = run;
  const runFinal = (step: Step, ending: Ending): MaybePromise<Ending> => {
    const { failedIn } = cxt.progress;
    // A reroute's target may have had captures of its own.
    cxt.captures = run.captures;
    const started = attempt(step, run);
    return andThen(isThenable(started) ? started.then(undefined, asOutcome) : started, (outcome) => {
      const late = outcome instanceof Reroute && new FatalError("A Finally step cannot reroute: the route has ended.");
      const turn = settle(step, late || outcome, run);
      if (!isError(ending)) return isError(turn) ? turn : ending;
      // The first failure is the cause; a later one is only logged.
      cxt.fail(ending);
      cxt.progress.failedIn = failedIn;
      return ending;
    });
  };
  return finals.reduce((last, step) => andThen(last, (ending) => runFinal(step, ending)), earlier);
}

/** Starts a step in its scope, and gives what it returned or threw. */
function attempt(step: Step, { frames }: Run): unknown {
  try {
    if (step.scope.gate && !frames.opens(step.scope.gate)) return SKIPPED;
    const frame = frames.of(step.scope);
    const { cxt } = frame;
    cxt.progress.step = step;
    frame.enter();
    // A `Finally` step has the route's time afresh: it must run after a timeout, and must not hang the request either.
    const deadline = step.final ? tighten(undefined, frame.limits.timeoutSeconds) : frame.deadline;
    if (deadline || cxt.shared.observers) return startWatched(step, cxt, deadline);
    return withParams(step, cxt, step.answers ? runAndAnswer : step.run);
  } catch (thrown) {
    return asOutcome(thrown);
  }
}

function runAndAnswer(cxt: Context, params: Params): unknown {
  const step = cxt.step as Step;
  const result = step.run(cxt, params);
  return isThenable(result) ? andThen(result, (value) => answer(step, cxt, value)) : answer(step, cxt, result);
}

function startWatched(step: Step, cxt: Context, deadline: Deadline | undefined): unknown {
  const runInTime = (params: Params): unknown => {
    if (deadline && (deadline.passed || performance.now() >= deadline.at)) throw expire(deadline, cxt);
    const result = step.run(cxt, params);
    // An answer that comes after the timeout must not replace the error's.
    return step.answers ? andThen(result, (value) => (deadline?.passed ? value : answer(step, cxt, value))) : result;
  };
  const perform = (event?: StepEvent): unknown => {
    const outcome = withParams(step, cxt, (_: Context, params: Params) => {
      if (event) event.params = params;
      return andThen(step.preparation && step.prepareFor(cxt), () => runInTime(params));
    });
    return deadline && isThenable(outcome) ? before(deadline, outcome, cxt) : outcome;
  };
  return cxt.shared.observers ? observed(step, cxt, perform) : perform();
}

/** Keeps a step's result, or gives the turn that the route takes instead. */
function settle(step: Step, outcome: unknown, run: Run): Ending | Reroute {
  const { cxt } = run;
  if (typeof outcome === "object" && outcome !== null) {
    if (outcome === SKIPPED) return undefined;
    if (outcome instanceof Stop || outcome instanceof Reroute) return outcome;
    if (outcome instanceof RecoverableError)
      return void cxt.log.warn({ at: run.route.location }, `${step.place}: ${outcome.message}`);
    const error = failureIn(outcome, step.result !== undefined);
    if (error) return fail(error, step.place, run, run.frames.of(step.scope));
  }
  if (step.passesOn) noteOrigins(step, run.frames.of(step.scope).cxt);
  if (step.result !== undefined) cxt.put(step.result, outcome);
  return undefined;
}

function take(turn: Ending | Reroute, step: Step, run: Run): MaybePromise<Ending> {
  if (!(turn instanceof Reroute)) return turn;
  const frame = run.frames.of(step.scope);
  const next = follow(turn.route, step, frame, run);
  if (isError(next)) return fail(next, step.place, run, frame);
  const inherited = inheritFrom(frame, next, frame.deadline);
  return andThen(runRoute(run.router, next, run.cxt, inherited, run), (ending) => ending ?? REROUTED);
}

/** The route that a reroute leads to, or why it cannot be followed. */
function follow(name: string, step: Step, { cxt, limits }: Frame, run: Run): Route | Error {
  const lifetime = cxt.lifetime as Lifetime;
  let next: Route | Error;
  try {
    next = lifetime.root.failureFor(name) ?? run.router.reroute(name, step, cxt);
  } catch (cause) {
    return new FatalError(`Cannot reroute to "${name}". ${toError(cause).message}`, { cause });
  }
  if (isError(next) || ++lifetime.reroutes <= limits.reroutes) return next;
  const way = [next.name];
  let loops = false;
  for (let earlier: Run | undefined = run; earlier && !loops; earlier = earlier.from) {
    way.unshift(earlier.route.name);
    loops = earlier.route.name === next.name;
  }
  const message = `More than ${limits.reroutes} reroutes (limit "reroutes")`;
  return new FatalError(`${message}${loops ? ", in a loop" : ""}: ${way.join(" -> ")}`);
}

function fail(error: Error, place: string, { cxt, route }: Run, frame: Frame): Error {
  cxt.fail(error);
  cxt.progress.failedIn = frame;
  cxt.lifetime?.report(error, place, cxt, route.location);
  return error;
}
