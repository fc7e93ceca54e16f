import type { Readable } from "node:stream";
import { clientGone } from "../http/http-error.js";

/**
 * Waits for a request's body of a known length and takes it. A read of exactly what is there does not end the stream,
 * so `unshift` can still put the bytes back for a middleware.
 */
export function takeExactly(req: Readable, length: number): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const attempt = (): void => {
      const bytes: Buffer | null = req.read(length);
      if (!bytes && !req.destroyed && !req.readableEnded) return;
      req.off("readable", attempt).off("close", attempt).off("end", attempt);
      if (bytes?.length === length) resolve(bytes);
      else reject(clientGone());
    };
    req.on("readable", attempt).on("close", attempt).on("end", attempt);
    attempt();
  });
}

/** Calls `listener` when any code begins to read a stream, in whichever way. */
export function onFirstRead(stream: Readable, listener: () => void): void {
  const begin = (): void => {
    stream.off("newListener", onListener).off("resume", begin);
    listener();
  };
  const onListener = (event: string): void => {
    if (event === "data" || event === "readable") begin();
  };
  stream.on("newListener", onListener).on("resume", begin);
}
