import type { IncomingMessage, ServerResponse } from "node:http";
import type { App } from "../core/router.js";
import { NodeExchange } from "./node-exchange.js";
import { respond } from "./respond.js";
import { type HandlerOptions, Site } from "./site.js";

/** A listener for Node's servers, and a middleware for Express and Connect. */
export type Handler = (req: IncomingMessage, res: ServerResponse, next?: () => void) => void;

/**
 * The app as a plain `(req, res)` listener. Given a third argument, as Express gives, it passes on the requests
 * that no route matches. It does not run `@startup` or `@shutdown`; `startUp` and `shutDown` do.
 *
 * @example
 * http.createServer(createHandler(app)).listen(8080);
 * expressApp.use("/notes", createHandler(app));
 */
export function createHandler(app: App, options: HandlerOptions = {}): Handler {
  const site = new Site(app, options);
  return (req, res, next) => {
    const exchange = new NodeExchange(site, req, res, next && (req as { baseUrl?: string }).baseUrl);
    if (next && !mayMatch(site, exchange)) next();
    else void respond(site, exchange, next);
  };
}

/** Whether any route has the request's path. If none does, not even `@before` runs: the request is another app's. */
function mayMatch(site: Site, { request, cxt }: NodeExchange): boolean {
  try {
    return site.resolvesByName || site.patterns.allowed(request.segments, cxt).length > 0;
  } catch {
    return false;
  }
}
