import { drive, isThenable, type MaybePromise, type Task } from "../core/async.js";
import { toError } from "../core/errors.js";
import { Route } from "../core/route.js";
import { runRoute } from "../core/run.js";
import type { Exchange } from "../http/exchange.js";
import { HttpError, statusOf, withStatus } from "../http/http-error.js";
import { answerProblem } from "../http/problem.js";
import { recordSteps, showDebugPage } from "./debug-page.js";
import { dispatch } from "./dispatch.js";
import type { Site } from "./site.js";

/** Answers one request, on any transport. It never throws or rejects. */
export function respond(site: Site, exchange: Exchange, passOn?: () => void): MaybePromise<void> {
  return drive(lifeCycle(site, exchange, passOn));
}

/**
 * One request from start to end: `@before`, the route, the commit hooks, an error route if anything failed,
 * `@after`, the reply, the clean-up hooks. With `passOn`, a request that no route matches goes there unanswered.
 */
function* lifeCycle(site: Site, exchange: Exchange, passOn: (() => void) | undefined): Task<void> {
  const { cxt, reply } = exchange;
  const { router } = site.app;
  const { before, after } = site.hooks;
  let error: Error | undefined;
  let unmatched = false;
  site.busy++;
  if (site.debug) recordSteps(exchange);

  try {
    let ending = before && (yield* runRoute(router, before, cxt));
    if (!ending) {
      exchange.limits = site.limits;
      const found = dispatch(site, exchange);
      unmatched = found instanceof HttpError;
      ending = found instanceof Route ? yield* runRoute(router, found, cxt) : found;
    }
    if (ending instanceof Error) error = ending;
  } catch (thrown) {
    error = reported(thrown, "resolving", exchange);
  }
  if (exchange.commitHooks) error = (yield exchange.commit(error, cxt)) as Error | undefined;

  if (passOn && unmatched) passOn();
  else {
    if (error) error = yield* recover(site, exchange, error);
    if (after) {
      exchange.limits = site.limits;
      const ending = yield* runRoute(router, after, cxt);
      if (ending instanceof Error) error = yield* recover(site, exchange, ending);
    }
    if (exchange.commitHooks) error = yield* commitLate(site, exchange, error);

    for (let hook = reply.sendHooks?.pop(); hook; hook = reply.sendHooks?.pop()) {
      try {
        const pending = hook(reply);
        if (isThenable(pending)) yield pending;
      } catch (thrown) {
        error = answerPlainly(exchange, reported(thrown, "onSend hook", exchange));
      }
    }
    // The second try carries only the built-in answer to the first one's failure.
    for (let tries = 0; tries < 2; tries++) {
      try {
        const pending = exchange.deliver();
        if (pending) yield pending;
        break;
      } catch (thrown) {
        error = answerPlainly(exchange, reported(thrown, "sending the reply", exchange));
      }
    }
    if (exchange.request.openedBody) exchange.discardBody();
    if (exchange.cleanUps) yield Promise.resolve(exchange.delivered());
  }

  reply.dispose();
  exchange.ended = { error };
  // A stream or a WebSocket can add a commit hook after the reply has begun.
  if (exchange.commitHooks) yield exchange.commit(error, cxt);
  if (exchange.cleanUps) yield exchange.cleanUp(cxt);
  site.busy--;
}

/** Runs the error route for a failure, and for that route's own failure, each at most once. Gives the last error. */
function* recover(site: Site, exchange: Exchange, failure: Error): Task<Error> {
  const { cxt, reply } = exchange;
  const { registry, router } = site.app;
  let tried: string[] | undefined;
  for (let error = withStatus(failure); ; ) {
    const status = startErrorReply(exchange, error);
    const own = `@${status}`;
    const route =
      registry.atHome(own, exchange.route) ??
      registry.atHome("@error", exchange.route) ??
      registry.find(own) ??
      registry.find("@error");
    if (!route || tried?.includes(route.name) || status === 499) {
      answer(exchange, error, status);
      return error;
    }
    tried = [...(tried ?? []), route.name];
    exchange.reroutes = 0;
    exchange.limits = site.limits;
    const ending = yield* runRoute(router, route, cxt);
    if (!(ending instanceof Error)) {
      // An error route that only takes note of the error leaves the answer to us.
      if (reply.body === undefined && reply.status === status) answer(exchange, error, status);
      return error;
    }
    error = withStatus(ending);
  }
}

/** Runs the commit hooks that an error route or `@after` added. */
function* commitLate(site: Site, exchange: Exchange, error: Error | undefined): Task<Error | undefined> {
  const late = (yield exchange.commit(error, exchange.cxt)) as Error | undefined;
  if (!late || late === error) return error;
  const shown = yield* recover(site, exchange, late);
  const last = (yield exchange.commit(shown, exchange.cxt)) as Error;
  return last === shown ? shown : answerPlainly(exchange, last);
}

function startErrorReply({ cxt, reply }: Exchange, error: Error): number {
  reply.dropBody();
  if (cxt.get("web.ContentEncoding") !== undefined) cxt.put("web.ContentEncoding", undefined);
  cxt.fail(error);
  const status = statusOf(error);
  reply.status = status;
  if (error instanceof HttpError && error.headers) {
    try {
      reply.setHeaders(error.headers);
    } catch (thrown) {
      cxt.log.error({ err: thrown }, `The headers of an HttpError ${status} cannot be sent.`);
    }
  }
  return status;
}

/** The built-in answer to a failure. */
function answer(exchange: Exchange, error: Error, status: number): void {
  answerProblem(exchange, error, status);
  const page =
    exchange.site.debug && status >= 500 && exchange.reply.getHeader("content-type")?.startsWith("text/html");
  if (page) showDebugPage(exchange, error, status);
}

/** For a failure that comes too late for an error route. */
function answerPlainly(exchange: Exchange, failure: Error): Error {
  const error = withStatus(failure);
  answer(exchange, error, startErrorReply(exchange, error));
  return error;
}

function reported(thrown: unknown, during: string, exchange: Exchange): Error {
  const error = toError(thrown);
  exchange.report(error, `${exchange.route?.name ?? exchange.provide("route.RequestName")}, ${during}`, exchange.cxt);
  return error;
}
