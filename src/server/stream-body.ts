import { finished, type Readable } from "node:stream";
import type { Exchange } from "../http/exchange.js";
import { clientGone } from "../http/http-error.js";
import type { Reply } from "../http/reply.js";

/** Where the chunks of a reply go once its head has left. */
export interface BodySink {
  /** Returns false when the client is behind. It calls `released`, if it can tell, once it has no use for the bytes. */
  write(bytes: Uint8Array, released: () => void): boolean;
  /** Passes on what it holds back. */
  flush?(): void;
  end(): void;
  /** Ends the reply so that the client can tell that it is incomplete. */
  cut(error: Error): void;
}

/** What streaming needs of a transport. */
export interface StreamTarget {
  readonly closed: boolean;
  /** Sends the head. `onDrain` is called whenever a client that was behind has caught up. */
  sendHead(status: number, onDrain: () => void): BodySink;
  /** Calls `listener` if the client leaves before it has the whole reply, or has left already. */
  onClientGone(listener: () => void): void;
}

/**
 * Streams a reply's body with backpressure, and holds it to its `Content-Length`. The head leaves with the first
 * chunk, so a stream that fails before that rejects, and an error can still be answered. One that fails later is cut.
 */
export function streamBody(body: Readable, status: number, exchange: Exchange & StreamTarget): Promise<void> {
  const { reply, cxt, draining } = exchange;
  const events = isEventStream(reply);

  return new Promise((resolve, reject) => {
    let sink: BodySink | undefined;
    let over = false;
    // With a fast client and a source that never waits, resuming at once would starve every other request.
    const open = (): BodySink => (sink ??= exchange.sendHead(status, () => setImmediate(() => body.resume())));

    function send(chunk: string | Uint8Array): void {
      const bytes = reply.countChunk(chunk);
      // Whoever else has seen the chunk may still hold it.
      const released = (): unknown => body.listenerCount("data") === 1 && body.emit("sent", chunk);
      if (!open().write(bytes, released)) body.pause();
      if (events) open().flush?.();
    }

    function conclude(error: Error | null | undefined): void {
      const failure = error ?? reply.shortfall();
      if (!failure) open().end();
      else if (!sink) throw failure;
      else {
        exchange.report(failure, `${exchange.route?.name}, sending the reply`, cxt);
        cxt.fail(failure);
        exchange.abort(clientGone());
        sink.cut(failure);
      }
    }

    function finish(error?: Error | null): void {
      if (over) return;
      over = true;
      draining.removeEventListener("abort", stop);
      body.destroy();
      try {
        if (!exchange.closed) conclude(error);
        resolve();
      } catch (thrown) {
        reject(thrown);
      }
    }
    const stop = (): void => finish();

    exchange.onClientGone(stop);
    if (exchange.closed) return finish();
    finished(body, { writable: false }, finish);
    body.on("data", (chunk: string | Uint8Array) => {
      try {
        if (!over) send(chunk);
      } catch (error) {
        finish(error as Error);
      }
    });
    body.resume();
    // Events have no end to wait for, and their client reconnects. To end any other stream would pass for success.
    if (events && draining.aborted) finish();
    else if (events) draining.addEventListener("abort", stop);
  });
}

function isEventStream(reply: Reply): boolean {
  return /^text\/event-stream\b/i.test(reply.getHeader("content-type") ?? "") && !reply.getHeader("content-encoding");
}
