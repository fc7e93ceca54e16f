import { nodeCrypto } from "../../datasources/stores/node-crypto.js";
import { command } from "../../src/core/index.js";
import { type Exchange, exchange } from "../../src/http/exchange.js";
import { modifiedSince } from "../files/preconditions.js";

/**
 * Adds an ETag to the response, and answers conditional requests with 304.
 *
 * @example
 * registry.Route("@before").Does(Compress).Does(ETag);
 */
export const ETag = command({
  name: "ETag",
  help:
    "Adds a hash of the body as the `ETag` of a 200 response to a GET or HEAD, and answers 304 if the client has " +
    "that version. An `ETag` or `Last-Modified` that a step set is used instead. Streams and `no-store` responses " +
    "are not hashed.",
  params: {},
  run(cxt) {
    const current = exchange(cxt);
    const { method } = current.request;
    if (method === "GET" || method === "HEAD") current.reply.onSend(() => revalidate(current));
  },
});

function revalidate(current: Exchange): void {
  const { reply } = current;
  const { body, status } = reply;
  if ((status ?? (body === undefined ? 204 : 200)) !== 200) return;
  const whole = typeof body === "string" || body instanceof Uint8Array;
  if (whole && !reply.getHeader("etag") && !/no-store/i.test(reply.getHeader("cache-control") ?? "")) {
    // The same bytes under another type are another representation, which a cache must be able to tell apart.
    const hash = nodeCrypto().createHash("sha256");
    hash.update(`${reply.getHeader("content-type")}\n`).update(body);
    reply.setHeader("etag", `"${hash.digest("base64url").slice(0, 27)}"`);
  }
  if (!clientHasIt(current)) return;
  reply.status = 304;
  reply.body = undefined;
  for (const name of ["content-type", "content-encoding", "content-language"]) reply.removeHeader(name);
}

// A request's `Cache-Control: no-cache` speaks to caches and not to us: fetch() adds it to every conditional request.
function clientHasIt({ request, reply }: Exchange): boolean {
  const tags = request.header("if-none-match");
  if (tags === undefined) return modifiedSince(request.header("if-modified-since"), reply) === false;
  const own = reply.getHeader("etag")?.replace(/^W\//, "");
  return tags === "*" || (tags.match(/"[^"]*"/g) ?? [tags]).some((tag) => tag === own);
}
