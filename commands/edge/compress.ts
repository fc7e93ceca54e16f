import { Readable } from "node:stream";
import { command, int, list, type MaybePromise, oneOf, optional } from "../../src/core/index.js";
import { type Exchange, exchange } from "../../src/http/exchange.js";
import { compressBytes, compressStream, type Encoding } from "./compressors.js";

const COMPRESSIBLE =
  /^(text\/|[^;]*[/+-](json|ndjson|jsonl|json-seq|xml|yaml|toml|javascript|wasm|ttf|otf|bmp|icon)\s*(;|$))/i;

/**
 * @example
 * registry.Route("@before").Does(Compress);
 */
export const Compress = command({
  name: "Compress",
  help:
    "Compresses the finished reply, a stream too, with the first of `encodings` that the client likes best. " +
    "It leaves alone a range, a body under `minBytes`, a type that does not shrink, " +
    "and a reply that is encoded already or marked `no-transform`.",
  params: { encodings: optional(list(oneOf("br", "gzip")), ["br", "gzip"]), minBytes: optional(int, 1024) },
  run(cxt, { encodings, minBytes }) {
    const current = exchange(cxt);
    current.reply.onSend(() => compress(current, encodings, minBytes));
  },
});

function compress({ request, reply, draining }: Exchange, encodings: Encoding[], minBytes: number): MaybePromise<void> {
  const { body, status } = reply;
  if (reply.getHeader("content-encoding") || /no-transform/i.test(reply.getHeader("cache-control") ?? "")) return;
  const etag = reply.getHeader("etag");
  if (status === 304) {
    // A cache finds the copy to refresh by its tag, so the tag must be the one that went out with that copy.
    if (etag && request.header("if-none-match")?.includes(`W/${etag}`)) reply.setHeader("etag", `W/${etag}`);
    return reply.vary("Accept-Encoding");
  }
  const type = reply.getHeader("content-type") ?? "";
  if (!COMPRESSIBLE.test(type) || status === 204 || status === 205) return;
  reply.vary("Accept-Encoding");
  // A 206 names offsets in the stored bytes, so it is never compressed.
  if (status === 206 || (body === undefined && request.method !== "HEAD")) return;

  const whole = typeof body === "string" || body instanceof Uint8Array;
  const length = whole ? Buffer.byteLength(body) : Number(reply.getHeader("content-length") ?? (body ? Number.NaN : 0));
  if (length < minBytes || length === 0) return;
  const encoding = request.prefers("encoding", [...encodings, "identity"]) as Encoding | "identity" | undefined;
  if (!encoding || encoding === "identity") return;

  reply.setHeader("content-encoding", encoding);
  reply.removeHeader("content-length");
  reply.removeHeader("accept-ranges");
  // A weak tag still revalidates, and can never pass an If-Range that would join compressed and plain bytes.
  if (etag?.startsWith('"')) reply.setHeader("etag", `W/${etag}`);

  if (whole) {
    const compressed = compressBytes(encoding, body, length);
    if (compressed instanceof Promise) {
      return compressed.then((bytes) => {
        reply.body = bytes;
      });
    }
    reply.body = compressed;
  } else if (body && request.method !== "HEAD") {
    // Events have no end to wait for at shutdown, and their client reconnects.
    reply.body = compressStream(encoding, body, length, /^text\/event-stream/i.test(type) ? draining : undefined);
  } else {
    // Like the GET that it stands for, this HEAD has a stream, and so no length.
    reply.body = Readable.from([]);
  }
}
