import type { App } from "../core/index.js";
import { assertSound } from "../inspect/check/check.js";
import { FetchExchange } from "./fetch-exchange.js";
import { respond } from "./respond.js";
import { type EmbedOptions, Site } from "./site.js";

/** Answers a web `Request`. A `Request` does not know its client's address, so the caller may give it as `ip`. */
export type FetchHandler = (request: Request, client?: { ip?: string }) => Promise<Response>;

/**
 * The app as a function from a web `Request` to a `Response`. It does not run `@startup` or `@shutdown`.
 *
 * @example
 * const response = await createFetchHandler(app)(new Request("http://localhost/hello"));
 */
export function createFetchHandler(app: App, options: EmbedOptions = {}): FetchHandler {
  assertSound(app, options);
  const site = new Site(app, options);
  return (request, client) =>
    new Promise((answer) => void respond(site, new FetchExchange(site, request, client?.ip ?? "0.0.0.0", answer)));
}
