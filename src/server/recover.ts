import {
  errorRoutes,
  inheritFrom,
  isError,
  type Route,
  runRoute,
  select,
  type Task,
  toError,
  wait,
} from "../core/index.js";
import type { Exchange } from "../http/exchange.js";
import { HttpError, statusOf, withStatus } from "../http/http-error.js";
import { answerProblem } from "../http/problem.js";
import { answerWithCause } from "./debug-page.js";
import type { Site } from "./site.js";

/** Runs the error route for a failure, and for that route's own failure, each at most once. Gives the last error. */
export function* recover(site: Site, exchange: Exchange, failure: Error): Task<Error> {
  const { cxt, reply } = exchange;
  const { registry, router } = site.app;
  let tried: string[] | undefined;
  for (let error = withStatus(failure); ; ) {
    const status = startErrorReply(exchange, error);
    let route: Route | undefined;
    try {
      route = select(errorRoutes(registry, exchange.route, status), cxt);
    } catch (thrown) {
      return answerPlainly(exchange, reported(thrown, "the When of an error route", exchange));
    }
    if (!route || tried?.includes(route.name) || status === 499) {
      answer(exchange, error, status);
      return error;
    }
    tried = [...(tried ?? []), route.name];
    exchange.reroutes = 0;
    const { failedIn } = cxt.progress;
    // The route's time may be what ran out, so its error route has the server's.
    const limits = { ...(failedIn ?? site).limits, timeoutSeconds: site.limits.timeoutSeconds };
    const ending = yield* wait(runRoute(router, route, cxt, inheritFrom({ cxt: failedIn?.cxt ?? cxt, limits }, route)));
    if (!isError(ending)) {
      // An error route that only takes note of the error leaves the answer to us.
      if (reply.body === undefined && reply.status === status) answer(exchange, error, status);
      return error;
    }
    error = withStatus(ending);
  }
}

/** Runs the commit hooks that an error route or `@after` added. */
export function* commitLate(site: Site, exchange: Exchange, error: Error | undefined): Task<Error | undefined> {
  const late = yield* wait(exchange.commit(error, exchange.cxt));
  if (!late || late === error) return error;
  const shown = yield* recover(site, exchange, late);
  const last = (yield* wait(exchange.commit(shown, exchange.cxt))) ?? shown;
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
  if (exchange.site.debug && status >= 500) answerWithCause(exchange, error, status);
  else answerProblem(exchange, error, status);
}

/** For a failure that comes too late for an error route. */
export function answerPlainly(exchange: Exchange, failure: Error): Error {
  const error = withStatus(failure);
  answer(exchange, error, startErrorReply(exchange, error));
  return error;
}

export function reported(thrown: unknown, during: string, exchange: Exchange): Error {
  const error = toError(thrown);
  exchange.report(error, `${exchange.route?.name ?? exchange.provide("route.RequestName")}, ${during}`, exchange.cxt);
  return error;
}
