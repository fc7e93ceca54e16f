import { once } from "node:events";
import type { Readable } from "node:stream";
import { FatalError, type MaybePromise } from "../../src/core/index.js";
import type { Compressor } from "./encodings.js";

/** A larger body is compressed on the thread pool, so that other requests go on meanwhile. */
const MOST_SYNC_BYTES = 32 * 1024;

export function compressBytes(compressor: Compressor, body: string | Uint8Array, length: number): MaybePromise<Buffer> {
  const { sync, async, options, slow } = compressor;
  if (length <= MOST_SYNC_BYTES && !slow) return sync(body, options);
  return new Promise((resolve, reject) =>
    async(body, options, (error, bytes) => (error ? reject(error) : resolve(bytes))),
  );
}

/**
 * Compresses a stream, and flushes each chunk so that none waits for the next. It fails where `source` does, or
 * where that does not have the `length` (NaN when unknown) that it promised. It ends in good order at `until`.
 */
export function compressStream(
  { open, options, flush }: Compressor,
  source: Readable,
  length: number,
  until?: AbortSignal,
): Readable {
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
