import { andThen, isThenable, type Task } from "./async.js";
import type { Context } from "./context.js";
import { TimeoutError, toError } from "./errors.js";
import { FatalError, RecoverableError, Reroute, Stop } from "./interrupts.js";
import type { Lifetime } from "./lifetime.js";
import { asOutcome, Failure, observed, type StepEvent } from "./observer.js";
import { type Params, readParams } from "./params.js";
import type { Route } from "./route.js";
import type { Router } from "./router.js";
import type { Step } from "./step.js";

/** How a route ended: at its last step (undefined), early, or in failure. */
export type Ending = undefined | Stop | Error;

interface Deadline {
  readonly at: number;
  readonly seconds: number;
  passed?: TimeoutError;
}

const REROUTED = new Stop();

/** Runs a route, the routes that it reroutes to, and then the `Finally` steps of them all. Failures are logged here. */
export function* runRoute(router: Router, first: Route, cxt: Context): Task<Ending> {
  const lifetime = cxt.lifetime as Lifetime;
  let ending: Ending;
  let finals: readonly Step[] = [];
  let trail: string[] | undefined;
  let deadline: Deadline | undefined;

  for (let route: Route | undefined = first; route; ) {
    const { steps, finals: own }: Route["plan"] = route.plan;
    const current: Route = route;
    route = undefined;
    if (own.length > 0) finals = [...own, ...finals];
    try {
      enter(current, cxt, lifetime);
    } catch (thrown) {
      ending = fail(toError(thrown), current.name, cxt);
      break;
    }
    deadline = tighten(deadline, lifetime.limits.timeoutSeconds);

    for (let index = 0; index < steps.length; index++) {
      const step = steps[index] as Step;
      let outcome: unknown;
      try {
        outcome = start(step, cxt, deadline);
        if (isThenable(outcome)) outcome = yield outcome;
      } catch (thrown) {
        outcome = asOutcome(thrown);
      }
      const turn = settle(step, outcome, cxt);
      if (turn === undefined) continue;
      if (turn instanceof Reroute) {
        trail ??= [];
        trail.push(current.name);
        const next = follow(router, turn.route, trail, step, cxt);
        if (next instanceof Error) ending = next;
        else [route, ending] = [next, REROUTED];
      } else ending = turn;
      break;
    }
  }
  return finals.length > 0 ? yield* runFinals(finals, ending, cxt) : ending;
}

function* runFinals(finals: readonly Step[], routeEnding: Ending, cxt: Context): Task<Ending> {
  const { limits } = cxt.lifetime as Lifetime;
  let ending = routeEnding;
  for (const step of finals) {
    let outcome: unknown;
    try {
      // Each has the route's time afresh: it must run after a timeout, and must not hang the request either.
      outcome = start(step, cxt, tighten(undefined, limits.timeoutSeconds));
      if (isThenable(outcome)) outcome = yield outcome;
    } catch (thrown) {
      outcome = asOutcome(thrown);
    }
    if (outcome instanceof Reroute) outcome = new FatalError("A Finally step cannot reroute: the route has ended.");
    const turn = settle(step, outcome, cxt);
    // The first failure is the cause; a later one is only logged.
    if (ending instanceof Error) cxt.fail(ending);
    else if (turn instanceof Error) ending = turn;
  }
  return ending;
}

function enter(route: Route, cxt: Context, lifetime: Lifetime): void {
  // `@after` sees the name of the route that it comes after.
  if (route.name !== "@after") cxt.route = route;
  cxt.mounted = route.mount?.contexts;
  const { datasources } = route.plan;
  if (datasources) for (const [name, source] of datasources) cxt.addDatasource(name, source);
  lifetime.enter(route);
}

function start(step: Step, cxt: Context, deadline: Deadline | undefined): unknown {
  cxt.step = step;
  if (deadline || cxt.observers) return startWatched(step, cxt, deadline);
  const params = readParams(step, cxt);
  return params instanceof Promise ? params.then(step.run.bind(undefined, cxt)) : step.run(cxt, params);
}

/** The same as `start`, for a step with a deadline or observers. */
function startWatched(step: Step, cxt: Context, deadline: Deadline | undefined): unknown {
  const perform = (event?: StepEvent): unknown => {
    const call = (params: Params): unknown => {
      if (event) event.params = params;
      if (deadline && (deadline.passed || performance.now() >= deadline.at)) throw expire(deadline, cxt);
      return step.run(cxt, params);
    };
    const outcome = andThen(readParams(step, cxt), call);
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

function fail(error: Error, place: string, cxt: Context): Error {
  cxt.fail(error);
  cxt.lifetime?.report(error, place, cxt);
  return error;
}

function follow(router: Router, name: string, trail: string[], step: Step, cxt: Context): Route | Error {
  const lifetime = cxt.lifetime as Lifetime;
  try {
    const failure = lifetime.failureFor(name);
    if (failure) return fail(failure, step.place, cxt);
    const next = router.reroute(name, cxt);
    if (++lifetime.reroutes <= lifetime.limits.reroutes) return next;
    const since = trail.lastIndexOf(next.name);
    const way = [...trail.slice(Math.max(since, 0)), next.name].join(" -> ");
    const message = `More than ${lifetime.limits.reroutes} reroutes (limit "reroutes")`;
    return fail(new FatalError(`${message}${since < 0 ? "" : ", in a loop"}: ${way}`), step.place, cxt);
  } catch (thrown) {
    const message = `Cannot reroute to "${name}". ${toError(thrown).message}`;
    return fail(new FatalError(message, { cause: thrown }), step.place, cxt);
  }
}

/** A reroute never buys more time. */
function tighten(deadline: Deadline | undefined, seconds: number): Deadline | undefined {
  if (seconds === Number.POSITIVE_INFINITY) return deadline;
  const at = performance.now() + seconds * 1000;
  return deadline && deadline.at <= at ? deadline : { at, seconds };
}

function expire(deadline: Deadline, cxt: Context): TimeoutError {
  deadline.passed ??= new TimeoutError(`The route took more than ${deadline.seconds} s (limit "timeoutSeconds").`);
  cxt.lifetime?.abort(deadline.passed);
  return deadline.passed;
}

function before(deadline: Deadline, pending: PromiseLike<unknown>, cxt: Context): Promise<unknown> {
  return new Promise((resolve, reject) => {
    // A longer delay than 2^31 - 1 ms would fire at once.
    const delay = Math.min(deadline.at - performance.now(), 2 ** 31 - 1);
    const timer = setTimeout(() => reject(expire(deadline, cxt)), Math.max(delay, 0));
    Promise.resolve(pending)
      .then(resolve, reject)
      .then(() => clearTimeout(timer));
  });
}
