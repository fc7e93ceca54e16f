import type { ServerResponse } from "node:http";
import { finished, type Readable } from "node:stream";
import { FatalError } from "../core/index.js";
import type { Exchange } from "../http/exchange.js";
import { clientGone } from "../http/http-error.js";

/**
 * Streams a reply's body with backpressure. The head leaves with the first chunk, so a stream that fails before
 * that rejects, and an error can still be answered. One that fails later cuts the connection.
 */
export function pump(
  body: Readable,
  res: ServerResponse,
  exchange: Exchange & { readonly closed: boolean; readonly unseen: boolean },
  writeHead: () => void,
): Promise<void> {
  const { reply, cxt, draining } = exchange;
  const promised = Number(reply.getHeader("content-length") ?? Number.NaN);
  // Events have no end to wait for, and their client reconnects. To end any other stream would pass for success.
  const endless =
    reply.getHeader("content-type")?.startsWith("text/event-stream") && !reply.getHeader("content-encoding");

  return new Promise((resolve, reject) => {
    let over = false;
    function finish(error?: Error | null): void {
      if (over) return;
      over = true;
      draining.removeEventListener("abort", stop);
      body.destroy();
      const short = !error && reply.sentBytes < promised;
      const failure = short ? new FatalError("The stream ended before its Content-Length.") : error;
      if (exchange.closed) resolve();
      else if (failure && !res.headersSent) reject(failure);
      else if (failure) {
        exchange.report(failure, `${exchange.route?.name}, sending the reply`, cxt);
        cxt.fail(failure);
        exchange.abort(clientGone());
        res.destroy(failure);
      } else {
        try {
          if (!res.headersSent) writeHead();
          res.end();
        } catch (thrown) {
          reject(thrown);
        }
      }
      resolve();
    }
    const stop = (): void => finish();

    if (exchange.closed) return finish();
    res.once("close", stop);
    // With a fast client and a source that never waits, resuming at once would starve every other request.
    res.on("drain", () => setImmediate(() => body.resume()));
    finished(body, { writable: false }, finish);
    body.on("data", (chunk: string | Uint8Array) => {
      if (over) return;
      try {
        const sent = reply.sentBytes + Buffer.byteLength(chunk);
        if (sent > promised) throw new FatalError("The stream is longer than its Content-Length.");
        if (!res.headersSent) writeHead();
        reply.sentBytes = sent;
        // Whoever else has seen the chunk may still hold it.
        const alone = exchange.unseen && body.listenerCount("data") === 1;
        const bytes = reply.unusual && typeof chunk === "string" ? Buffer.from(chunk) : chunk;
        if (!res.write(bytes, (error) => alone && !error && body.emit("sent", chunk))) body.pause();
      } catch (error) {
        finish(error as Error);
      }
    });
    body.resume();
    if (endless && draining.aborted) finish();
    else if (endless) draining.addEventListener("abort", stop);
  });
}
