import { Readable } from "node:stream";
import { type Context, command, guard, int, list, type MaybePromise, oneOf, optional } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { compressBytes, compressStream } from "./compressors.js";
import { compressorFor, type Encoding, isAvailable, type Level, level } from "./encodings.js";

const COMPRESSIBLE =
  /^(text\/|[^;]*[/+-](json|ndjson|jsonl|json-seq|xml|yaml|toml|javascript|wasm|ttf|otf|bmp|icon)\s*(;|$))/i;

/** Whether to compress a response of this `Content-Type`. Undefined leaves it to the built-in list of types. */
type Filter = (contentType: string, cxt: Context) => boolean | undefined;

interface Settings {
  readonly encodings: readonly Encoding[];
  readonly minBytes: number;
  readonly level?: Level;
  readonly filter?: Filter;
}

/**
 * Compresses responses with Brotli, gzip or zstd.
 *
 * @example
 * registry.Route("@before").Does(Compress);
 */
export const Compress = command({
  name: "Compress",
  help:
    "Compresses the finished response, or its stream, with the first of `encodings` that the client likes best. " +
    "`zstd` is skipped where Node lacks it. `level` is one number or one for each encoding. " +
    "`filter(contentType, cxt)` overrides which types are compressed. A range, a body under `minBytes`, " +
    "and a response that is encoded already or marked `no-transform` are never compressed.",
  params: {
    encodings: optional(list(oneOf("br", "gzip", "zstd")), ["br", "gzip"]),
    minBytes: optional(int, 1024),
    level: optional(level),
    filter: optional(guard<Filter>("a function of the content type", (value) => typeof value === "function")),
  },
  effects: ({ encodings }) => ({
    warning:
      encodings?.some(isAvailable) === false
        ? 'Compress has no encoding that this Node supports. Add "gzip" to encodings.'
        : undefined,
  }),
  run(cxt, settings) {
    exchange(cxt).reply.onSend(() => compress(cxt, settings));
  },
});

function compress(cxt: Context, { encodings, minBytes, level, filter }: Settings): MaybePromise<void> {
  const { request, reply, draining } = exchange(cxt);
  const { body, status } = reply;
  if (reply.getHeader("content-encoding") || /no-transform/i.test(reply.getHeader("cache-control") ?? "")) return;
  const etag = reply.getHeader("etag");
  if (status === 304) {
    // A cache finds the copy to refresh by its tag, so the tag must be the one that went out with that copy.
    if (etag && request.header("if-none-match")?.includes(`W/${etag}`)) reply.setHeader("etag", `W/${etag}`);
    return reply.vary("Accept-Encoding");
  }
  const type = reply.getHeader("content-type") ?? "";
  if (status === 101 || status === 204 || status === 205 || !(filter?.(type, cxt) ?? COMPRESSIBLE.test(type))) return;
  reply.vary("Accept-Encoding");
  // A 206 names offsets in the stored bytes, so it is never compressed.
  if (status === 206 || (body === undefined && request.method !== "HEAD")) return;

  const whole = typeof body === "string" || body instanceof Uint8Array;
  const length = whole ? Buffer.byteLength(body) : Number(reply.getHeader("content-length") ?? (body ? Number.NaN : 0));
  if (length < minBytes || length === 0) return;
  const offers = [...encodings.filter(isAvailable), "identity"];
  const encoding = request.prefers("encoding", offers) as Encoding | "identity" | undefined;
  if (!encoding || encoding === "identity") return;

  reply.setHeader("content-encoding", encoding);
  reply.removeHeader("content-length");
  reply.removeHeader("accept-ranges");
  // A weak tag still revalidates, and can never pass an If-Range that would join compressed and plain bytes.
  if (etag?.startsWith('"')) reply.setHeader("etag", `W/${etag}`);

  const compressor = compressorFor(encoding, level);
  if (whole) {
    const compressed = compressBytes(compressor, body, length);
    if (compressed instanceof Promise) {
      return compressed.then((bytes) => {
        reply.body = bytes;
      });
    }
    reply.body = compressed;
  } else if (body && request.method !== "HEAD") {
    // Events have no end to wait for at shutdown, and their client reconnects.
    reply.body = compressStream(compressor, body, length, /^text\/event-stream/i.test(type) ? draining : undefined);
  } else {
    // Like the GET that it stands for, this HEAD has a stream, and so no length.
    reply.body = Readable.from([]);
  }
}
