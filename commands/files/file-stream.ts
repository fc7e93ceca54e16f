import type { FileHandle } from "node:fs/promises";
import { Readable } from "node:stream";
import { FatalError } from "../../src/core/index.js";
import type { Range } from "./ranges.js";

/** Four times Node's default, for a quarter of the trips to its thread pool. */
const CHUNK_BYTES = 256 * 1024;
const MOST_SPARE = 32;
/** Buffers that have been sent. To fill fresh memory costs as much again as the reading and the sending do. */
const spare: Buffer[] = [];

/** Ranges of an open file, with any bytes that go between them. */
export function fileStream(handle: FileHandle, pieces: readonly (Range | Buffer)[]): Readable {
  const lent = new WeakMap<Buffer, Buffer>();

  async function* chunks(): AsyncGenerator<Buffer> {
    for (const piece of pieces) {
      if (!("end" in piece)) yield piece;
      else {
        for (let at = piece.start; at <= piece.end; ) {
          const buffer = spare.pop() ?? Buffer.allocUnsafeSlow(CHUNK_BYTES);
          const { bytesRead } = await handle.read(buffer, 0, Math.min(CHUNK_BYTES, piece.end + 1 - at), at);
          if (bytesRead === 0) throw new FatalError("The file was cut short while it was being sent.");
          at += bytesRead;
          const chunk = buffer.subarray(0, bytesRead);
          lent.set(chunk, buffer);
          yield chunk;
        }
      }
    }
  }

  return Readable.from(chunks()).on("sent", (chunk: Buffer) => {
    const buffer = lent.get(chunk);
    if (buffer && spare.length < MOST_SPARE) spare.push(buffer);
  });
}
