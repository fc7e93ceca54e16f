import { command, optional, text } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { HttpError } from "../../src/http/http-error.js";
import type { HttpRequest } from "../../src/http/request.js";

// Never GET or another safe method: a forged form could then pass for one, and skip the CSRF check.
const METHODS = ["POST", "PUT", "PATCH", "DELETE"];

/**
 * Lets an HTML form send PUT, PATCH or DELETE.
 *
 * @example
 * registry.Route("@before").Does(MethodOverride);
 */
export const MethodOverride = command({
  name: "MethodOverride",
  help:
    "In `@before`, lets a POST stand for PUT, PATCH or DELETE. The method comes from `X-HTTP-Method-Override`, from " +
    "`field` in the query string, or from `field` in a URL-encoded form, in that order. Returns the request's " +
    "method.",
  params: { field: optional(text, "_method") },
  effects: () => ({ beforeRouting: true }),
  run(cxt, { field }) {
    const { request } = exchange(cxt);
    if (request.method !== "POST") return request.method;
    const named = request.header("x-http-method-override") || request.query.get(field);
    // A From("post:_method") would parse the body of every request, uploads too, before its route's limits are known.
    if (named || request.body.type !== "application/x-www-form-urlencoded") return override(request, named);
    return Promise.resolve(cxt.datasource("post")?.value?.(field, cxt)).then((sent) => override(request, sent));
  },
});

function override(request: HttpRequest, named: unknown): string {
  const method = String(named || "POST").toUpperCase();
  if (!METHODS.includes(method)) {
    throw new HttpError(400, "A POST can stand only for PUT, PATCH or DELETE.", { code: "bad-method-override" });
  }
  request.method = method;
  return method;
}
