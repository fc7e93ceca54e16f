import type { IncomingMessage, ServerResponse } from "node:http";
import { command, FatalError, guard, Stop, trusted } from "../../src/core/index.js";
import { HttpError } from "../../src/http/http-error.js";

/** Its request and response are typed loosely, so that one typed for Express fits too. */
type Middleware = (req: never, res: never, next: (error?: unknown) => void) => unknown;

/**
 * @example
 * registry.Route("@before").Does(Connect).With({ middleware: helmet() });
 */
export const Connect = command({
  name: "Connect",
  help:
    "Runs a Connect or Express middleware on Node's own request and response. " +
    "The route goes on at `next()`, fails at `next(error)`, and ends if the middleware answers by itself.",
  params: {
    middleware: trusted(guard<Middleware>("a (req, res, next) function", (value) => typeof value === "function")),
  },
  run(cxt, { middleware }) {
    const req = cxt.get<IncomingMessage & { originalUrl?: string }>("http.Request");
    const res = cxt.get<ServerResponse>("http.ResponseWriter");
    if (!req || !res) return new FatalError("A Connect middleware needs Node's own server: serve or createHandler.");
    req.originalUrl ??= req.url;
    return new Promise<Stop | undefined>((resolve, reject) => {
      const answered = (): void => resolve(new Stop());
      const next = (error?: unknown): void => {
        res.off("close", answered);
        if (error) reject(withStatus(error));
        else resolve(undefined);
      };
      if (cxt.signal.aborted) return answered();
      res.once("close", answered);
      new Promise((done) => done(middleware(req as never, res as never, next))).catch(next);
    });
  },
});

/** Middleware marks the client's mistakes with a `status`, as the http-errors package does. */
function withStatus(error: unknown): unknown {
  const { status, statusCode, message } = error as { status?: number; statusCode?: number; message?: string };
  const code = status ?? statusCode ?? 0;
  return Number.isInteger(code) && code >= 400 && code <= 599 ? new HttpError(code, message, { cause: error }) : error;
}
