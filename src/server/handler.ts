import type { IncomingMessage, ServerResponse } from "node:http";
import type { App } from "../core/index.js";
import { assertSound } from "../inspect/check/check.js";
import { Http2Exchange } from "./http2-exchange.js";
import { NodeExchange } from "./node-exchange.js";
import { respond } from "./respond.js";
import { type EmbedOptions, Site } from "./site.js";

/** A listener for Node's servers, and a middleware for Express and Connect. */
export type Handler = (req: IncomingMessage, res: ServerResponse, next?: () => void) => void;

/**
 * The app as a plain `(req, res)` listener. Given a third argument, as Express gives, it passes on the requests
 * that no route matches. With a `prefix`, the app lies under that path. It does not run `@startup` or `@shutdown`;
 * `startUp` and `shutDown` do.
 *
 * @example
 * http.createServer(createHandler(app)).listen(8080);
 * expressApp.use("/notes", createHandler(app));
 */
export function createHandler(app: App, options: EmbedOptions & { prefix?: string } = {}): Handler {
  assertSound(app, options);
  const site = new Site(app, options);
  const prefix = encodeURI(`/${options.prefix ?? ""}`.replace(/^\/+/, "/").replace(/\/$/, ""));
  return (req, res, next) => {
    const target = within(prefix, req.url as string);
    if (target === undefined) return void (next ? next() : res.writeHead(404).end());
    const { baseUrl = "", originalUrl = req.url } = req as { baseUrl?: string; originalUrl?: string; url: string };
    const base = baseUrl + prefix;
    const exchange = new (req.httpVersionMajor === 2 ? Http2Exchange : NodeExchange)(site, req, res, target, base);
    if (base !== "" && originalUrl?.split("?")[0] === base) exchange.request.sentPath = base;
    if (next && !mayMatch(site, exchange)) return next();
    exchange.share();
    void respond(site, exchange, next && (() => passOn(exchange, next)));
  };
}

/** The next framework would wait for ever for a body that is gone, or take it for an empty one. */
function passOn(exchange: NodeExchange, next: () => void): boolean {
  if (!exchange.bodySpent) next();
  else exchange.cxt.log.warn(`${exchange.provide("route.RequestName")} was not passed on: @before has read its body.`);
  return !exchange.bodySpent;
}

/** What follows the prefix, which ends at a segment's boundary. */
function within(prefix: string, target: string): string | undefined {
  if (prefix === "") return target;
  const rest = target.slice(prefix.length);
  if (!target.startsWith(prefix) || /^[^/?]/.test(rest)) return undefined;
  return rest.startsWith("/") ? rest : `/${rest}`;
}

/** Whether any route has the request's path. If none does, not even `@before` runs: the request is another app's. */
function mayMatch(site: Site, { request, cxt }: NodeExchange): boolean {
  try {
    return site.resolvesByName || site.patterns.allowed(request.path, cxt).length > 0;
  } catch {
    return false;
  }
}
