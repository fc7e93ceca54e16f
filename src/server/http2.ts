import type { Http2Server, Http2ServerRequest, Http2Session, ServerHttp2Stream } from "node:http2";

/** RST_STREAM's code for a stream that is no longer wanted. */
const CANCEL = 8;

/**
 * An HTTP/2 server that is handed sockets. Node's own `allowHTTP1` would serve both versions, but its HTTP/1 side
 * lacks the timeouts and the closing of idle connections that `https.Server` has.
 */
export async function createHttp2Server(
  sessions: Set<Http2Session>,
  requestMs: number,
  idleMs: number,
): Promise<Http2Server> {
  const server = (await import("node:http2")).createServer({ settings: { maxConcurrentStreams: 256 } });
  server.on("session", (session) => {
    sessions.add(session.once("close", () => sessions.delete(session)));
    // `close` lets the streams that are open finish.
    session.setTimeout(idleMs, () => session.close());
  });
  server.on("stream", (stream: ServerHttp2Stream) => {
    if (requestMs > 0 && !stream.endAfterHeaders) limitArrival(stream, requestMs);
    stream.on("timeout", () => stream.writableLength > 0 && stream.close(CANCEL));
    stream.setTimeout(idleMs);
  });
  return server;
}

/** Node has `requestTimeout` only for HTTP/1. */
function limitArrival(stream: ServerHttp2Stream, ms: number): void {
  const cut = (): void => {
    if (stream.closed || stream.state.remoteClose) return;
    const answered = stream.headersSent;
    // The reply is left open: Node counts only such a stream as aborted, and half a body must not pass for a whole one.
    if (!answered) stream.respond({ ":status": 408 });
    stream.close(answered ? CANCEL : undefined);
  };
  const timer = setTimeout(cut, ms).unref();
  stream.once("close", () => clearTimeout(timer));
}

/** Throws a request's body away, and resolves when all of it has arrived, or after `ms`. */
export function hearOut(req: Http2ServerRequest, ms: number): Promise<void> {
  return new Promise((resolve) => {
    const done = (): void => resolve(clearTimeout(timer));
    const timer = setTimeout(done, ms).unref();
    req.once("end", done).once("close", done).resume();
  });
}
