import { once } from "node:events";
import type { Readable } from "node:stream";
import { promisify } from "node:util";
import { FatalError, type MaybePromise } from "../../src/core/index.js";

export type Encoding = "br" | "gzip";

/** A larger body is compressed on the thread pool, so that other requests go on meanwhile. */
const MOST_SYNC_BYTES = 32 * 1024;

function settings(encoding: Encoding) {
  const zlib = process.getBuiltinModule("node:zlib");
  const { BROTLI_PARAM_QUALITY, BROTLI_PARAM_LGWIN, BROTLI_OPERATION_FLUSH, Z_SYNC_FLUSH } = zlib.constants;
  if (encoding === "gzip") {
    return { sync: zlib.gzipSync, async: zlib.gzip, open: zlib.createGzip, flush: Z_SYNC_FLUSH, options: { level: 4 } };
  }
  return {
    sync: zlib.brotliCompressSync,
    async: zlib.brotliCompress,
    open: zlib.createBrotliCompress,
    flush: BROTLI_OPERATION_FLUSH,
    // Brotli's defaults, quality 11 and a 4 MiB window for each open stream, are meant for compressing ahead of time.
    options: { params: { [BROTLI_PARAM_QUALITY]: 4, [BROTLI_PARAM_LGWIN]: 18 } },
  };
}

export function compressBytes(encoding: Encoding, body: string | Uint8Array, length: number): MaybePromise<Buffer> {
  const { sync, async, options } = settings(encoding);
  if (length <= MOST_SYNC_BYTES) return sync(body, options);
  return promisify<typeof body, object, Buffer>(async)(body, options);
}

/**
 * Compresses a stream, and flushes each chunk so that none waits for the next. It fails where `source` does, or
 * where that does not have the `length` (NaN when unknown) that it promised. It ends in good order at `until`.
 */
export function compressStream(encoding: Encoding, source: Readable, length: number, until?: AbortSignal): Readable {
  const { open, options, flush } = settings(encoding);
  const compressor = open({ ...options, flush });
  const end = (): unknown => compressor.end();
  async function feed(): Promise<void> {
    let seen = 0;
    for await (const chunk of source) {
      if (!compressor.writable) return;
      seen += Buffer.byteLength(chunk);
      if (!compressor.write(chunk)) await once(compressor, "drain");
    }
    if (seen < length || seen > length) throw new FatalError("The stream does not have its Content-Length.");
    end();
  }
  if (until?.aborted) end();
  else {
    until?.addEventListener("abort", end);
    feed().catch((error) => compressor.destroy(error));
  }
  return compressor.once("close", () => until?.removeEventListener("abort", end));
}
