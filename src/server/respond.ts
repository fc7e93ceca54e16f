import {
  andThen,
  drive,
  type Ending,
  isError,
  type MaybePromise,
  Route,
  runRoute,
  select,
  type Task,
  wait,
} from "../core/index.js";
import type { Exchange } from "../http/exchange.js";
import type { HttpError } from "../http/http-error.js";
import { recordSteps } from "./debug-page.js";
import { dispatch } from "./dispatch.js";
import { finishPreflight } from "./preflight.js";
import { answerPlainly, commitLate, recover, reported } from "./recover.js";
import type { Site } from "./site.js";

/** Hands a request to the framework around this one, and says whether it could. */
type PassOn = () => boolean;

/**
 * Answers one request, on any transport: `@before`, the route, the commit hooks, an error route if anything failed,
 * `@after`, the reply, the clean-up hooks. It never throws or rejects. With `passOn`, a request that no route
 * matches goes there unanswered.
 */
export function respond(site: Site, exchange: Exchange, passOn?: PassOn): MaybePromise<void> {
  site.activeRequests++;
  if (site.proxy) exchange.prependBase(exchange.request.strippedPrefix);
  if (site.debug) recordSteps(exchange);
  const { before } = site.hooks;
  let ending = before ? runAfterBefore(site, exchange, before) : runMatch(site, exchange);
  if (exchange.sentMethod === "OPTIONS") ending = andThen(ending, finishPreflight.bind(undefined, site, exchange));
  if (ending instanceof Promise) return concludeLater(site, exchange, ending, passOn);
  return conclude(site, exchange, ending, passOn);
}

function runAfterBefore(site: Site, exchange: Exchange, before: readonly Route[]): MaybePromise<Ending> {
  return andThen(runHook(site, exchange, before), (ending) => ending ?? runMatch(site, exchange));
}

/** Runs `@before` or `@after`, if its `When` holds. */
function runHook(site: Site, exchange: Exchange, routes: readonly Route[]): MaybePromise<Ending> {
  try {
    const route = select(routes, exchange.cxt);
    return route && runRoute(site.app.router, route, exchange.cxt);
  } catch (thrown) {
    return reported(thrown, `the When of ${routes[0]?.name}`, exchange);
  }
}

function runMatch(site: Site, exchange: Exchange): MaybePromise<Ending> {
  try {
    // What held for `@before` holds no longer, not even for an error route.
    exchange.limits = site.limits;
    exchange.cxt.progress.failedIn = undefined;
    const found = dispatch(site, exchange);
    if (found instanceof Route) return runRoute(site.app.router, found, exchange.cxt);
    exchange.unmatched = found !== undefined;
    return found;
  } catch (thrown) {
    return reported(thrown, "resolving", exchange);
  }
}

function concludeLater(site: Site, exchange: Exchange, ending: Promise<Ending>, passOn?: PassOn): Promise<void> {
  return ending.then((settled) => conclude(site, exchange, settled, passOn));
}

function conclude(site: Site, exchange: Exchange, ending: Ending, passOn?: PassOn): MaybePromise<void> {
  const error = isError(ending) ? ending : undefined;
  // Most requests have nothing between their route and their reply.
  if (!error && !exchange.commitHooks && !site.hooks.after && !exchange.reply.sendHooks) return send(site, exchange);
  return drive(betweenRouteAndReply(site, exchange, error, passOn));
}

function* betweenRouteAndReply(site: Site, exchange: Exchange, failure?: Error, passOn?: PassOn): Task<void> {
  const { cxt, reply } = exchange;
  const { after } = site.hooks;
  let error = failure;
  if (exchange.commitHooks) error = yield* wait(exchange.commit(error, cxt));
  if (exchange.unmatched && passOn?.()) return yield* wait(end(site, exchange, error));
  if (error) error = yield* recover(site, exchange, error);
  if (after) {
    const ending = yield* wait(runHook(site, exchange, after));
    if (isError(ending)) error = yield* recover(site, exchange, ending);
  }
  if (exchange.commitHooks) error = yield* commitLate(site, exchange, error);
  for (let hook = reply.sendHooks?.pop(); hook; hook = reply.sendHooks?.pop()) {
    try {
      yield* wait(hook(reply));
    } catch (thrown) {
      error = answerPlainly(exchange, reported(thrown, "onSend hook", exchange));
    }
  }
  // A step that outlives its timeout can still reach the reply, but its work has been rolled back.
  if (error && (error as HttpError).code === "timeout" && (reply.status ?? 0) < 400) answerPlainly(exchange, error);
  const sending = send(site, exchange, error);
  if (sending) yield sending;
}

function send(site: Site, exchange: Exchange, error?: Error): MaybePromise<void> {
  let sending: MaybePromise<void>;
  try {
    sending = exchange.deliver();
  } catch (thrown) {
    sending = Promise.reject(thrown);
  }
  if (exchange.request.openedBody && !sending) exchange.discardBody();
  return sending || exchange.cleanUps ? awaitSent(site, exchange, sending, error) : end(site, exchange, error);
}

async function awaitSent(site: Site, exchange: Exchange, sending: MaybePromise<void>, earlier?: Error): Promise<void> {
  let error = earlier;
  try {
    await sending;
  } catch (thrown) {
    error = answerPlainly(exchange, reported(thrown, "sending the reply", exchange));
    await new Promise((sent) => sent(exchange.deliver())).catch(() => exchange.giveUp());
  }
  if (exchange.request.openedBody && sending) exchange.discardBody();
  await exchange.delivered();
  await end(site, exchange, error);
}

function end(site: Site, exchange: Exchange, error: Error | undefined): MaybePromise<void> {
  exchange.reply.dispose();
  exchange.ended = error ? { error } : ENDED_WELL;
  if (exchange.cleanUps || exchange.commitHooks) return endLater(site, exchange, error);
  site.activeRequests--;
}

const ENDED_WELL = { error: undefined };

async function endLater(site: Site, exchange: Exchange, error: Error | undefined): Promise<void> {
  // A stream or a WebSocket can add a commit hook after the reply has begun.
  await exchange.commit(error, exchange.cxt);
  await exchange.cleanUp(exchange.cxt);
  site.activeRequests--;
}
