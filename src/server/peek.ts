import type { Readable } from "node:stream";

/** Gives a request's body of a known length, and leaves it in the request for another reader. */
export async function* peek(req: Readable, length: number): AsyncGenerator<Buffer> {
  const body = await new Promise<Buffer | null>((resolve) => {
    const attempt = (): void => {
      // A read of exactly what is there does not end the stream, so the bytes can go back.
      const whole: Buffer | null = req.read(length);
      if (!whole && !req.destroyed) return;
      req.off("readable", attempt).off("close", attempt);
      if (whole) req.unshift(whole);
      resolve(whole);
    };
    req.on("readable", attempt).on("close", attempt);
    attempt();
  });
  // With less, the request was aborted, which its reader finds out from the request.
  if (body) yield body;
}
