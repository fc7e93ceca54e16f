import { AsyncLocalStorage } from "node:async_hooks";
import type { IncomingMessage, ServerResponse } from "node:http";
import { type Context, command, FatalError, guard, Stop, trusted } from "../../src/core/index.js";
import { type Exchange, exchange } from "../../src/http/exchange.js";
import { HttpError, type HttpErrorOptions } from "../../src/http/http-error.js";
import { addExpressMembers } from "./express-members.js";

/** Its request and response are typed loosely, so that one typed for Express fits too. */
type Middleware = (req: never, res: never, next: (error?: unknown) => void) => unknown;

/** How middleware describes a failure, after the http-errors package. */
interface MiddlewareError {
  status?: number;
  statusCode?: number;
  message?: string;
  expose?: boolean;
  headers?: HttpErrorOptions["headers"];
  type?: string;
}

const FACTORY = '"middleware" looks like a function that makes a middleware. Call it: write cors(), not cors.';
const WRONG_ARITY = new Map([
  [1, FACTORY],
  [4, '"middleware" takes four arguments, as an Express error handler does. Handle errors in an @error route.'],
]);

/**
 * Runs Express or Connect middleware as a step.
 *
 * @example
 * registry.Route("@before").Does(Connect).With({ middleware: helmet() });
 */
export const Connect = command({
  name: "Connect",
  help:
    "Runs an Express or Connect middleware on Node's own request and response. " +
    "The route continues at `next()`, fails at `next(error)`, and ends if the middleware sends a response itself.",
  params: {
    middleware: trusted(guard<Middleware>("a (req, res, next) function", (value) => typeof value === "function")),
  },
  effects: ({ middleware }) => ({ warning: middleware && WRONG_ARITY.get(middleware.length) }),
  run(cxt, { middleware }) {
    const req = cxt.get<IncomingMessage>("http.Request");
    const res = cxt.get<ServerResponse>("http.ResponseWriter");
    if (!req || !res) return new FatalError("A Connect middleware needs Node's own server: serve or createHandler.");
    if (cxt.signal.aborted) return new Stop();
    const bodyIsGone = isBodyGone(req);

    return new Promise<Stop | undefined>((resolve, reject) => {
      let waiting = true;
      const answered = (): void => resolve(new Stop());
      const refuseReading = (event: string): unknown => (event === "data" || event === "readable") && next(bodyGone());
      const next = (error?: unknown): void => {
        if (!waiting) {
          if (error)
            cxt.log.error({ err: error }, `${cxt.get("route.Name")}: a middleware failed after its step was over.`);
          return;
        }
        waiting = false;
        res.off("close", answered);
        req.off("newListener", refuseReading);
        if (!error) resolve(void keepAsyncContext(cxt));
        // This is how body-parser says that it found the request read already.
        else if (bodyIsGone && (error as MiddlewareError).type === "stream.not.readable") reject(bodyGone());
        else reject(asHttpError(error));
      };
      addExpressMembers(middleware, { req, res, request: exchange(cxt).request, fail: next });
      if (bodyIsGone) req.on("newListener", refuseReading);
      res.once("close", answered);
      new Promise((done) => done(middleware(req as never, res as never, next))).then(
        (result) => waiting && typeof result === "function" && middleware.length < 2 && next(new FatalError(FACTORY)),
        (error) => next(error || new FatalError("A middleware failed and gave no reason.")),
      );
    });
  },
});

/** Whether the body has been read, was not put back, and left no `req.body` in its place. */
function isBodyGone(req: IncomingMessage & { body?: unknown }): boolean {
  return req.readableDidRead && req.readableLength !== Number(req.headers["content-length"]) && req.body === undefined;
}

function bodyGone(): FatalError {
  return new FatalError(
    "The middleware needs the request's body, which an earlier step has read. Put it before that step.",
  );
}

/** Later steps run in the `AsyncLocalStorage` state in which `next` was called, as later middleware does in Express. */
function keepAsyncContext(cxt: Context): void {
  const request = exchange(cxt);
  const observing = asyncContexts.has(request);
  asyncContexts.set(request, AsyncLocalStorage.snapshot());
  // Outermost, or it would undo what other observers, such as Trace's, set up for a step.
  if (!observing) cxt.observe((_, run) => asyncContexts.get(request)?.(run), { outermost: true });
}

const asyncContexts = new WeakMap<Exchange, ReturnType<typeof AsyncLocalStorage.snapshot>>();

function asHttpError(error: unknown): unknown {
  const { status, statusCode, message, expose, headers } = error as MiddlewareError;
  const code = status ?? statusCode ?? 0;
  if (error instanceof HttpError || !Number.isInteger(code) || code < 400 || code > 599) return error;
  // The message of a 5xx is only ever logged.
  return new HttpError(code, expose === false && code < 500 ? undefined : message, { cause: error, headers });
}
