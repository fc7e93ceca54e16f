import { type IncomingMessage, maxHeaderSize, type ServerResponse } from "node:http";
import type { Http2Server, Http2Session, ServerHttp2Stream } from "node:http2";
import { Http2Exchange } from "./http2-exchange.js";
import { respond } from "./respond.js";
import type { Site } from "./site.js";
import type { Timeouts } from "./timeouts.js";

/** RST_STREAM's code for a stream that is no longer wanted. */
const CANCEL = 8;

const SETTINGS = {
  settings: { maxConcurrentStreams: 256 },
  // Browsers send each cookie as a field of its own. This is Node's limit for HTTP/1.
  maxHeaderListPairs: 2000,
  // In megabytes. Replies that wait to be read count against it, and at the default of 10 a few images use it up.
  maxSessionMemory: 4096,
};

/**
 * An HTTP/2 server that is handed sockets. Node's own `allowHTTP1` would serve both versions, but its HTTP/1 side
 * lacks the timeouts and the closing of idle connections that `https.Server` has.
 */
export async function createHttp2Server(
  site: Site,
  sessions: Set<Http2Session>,
  { requestMs, idleMs }: Timeouts,
): Promise<Http2Server> {
  const server = (await import("node:http2")).createServer(SETTINGS);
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
  const answer = (req: IncomingMessage, res: ServerResponse, awaitsContinue = false): void => {
    if (sizeOfHead(req) > maxHeaderSize) return void res.writeHead(431).end();
    const exchange = new Http2Exchange(site, req, res);
    exchange.awaitsContinue = awaitsContinue;
    void respond(site, exchange);
  };
  const emitter: NodeJS.EventEmitter = server;
  emitter.on("request", answer).on("checkContinue", (req, res) => answer(req, res, true));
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

/** What the URL and the headers would take over HTTP/1.1, to within a few bytes. */
function sizeOfHead({ rawHeaders }: IncomingMessage): number {
  return rawHeaders.reduce(
    (size, text, index) => (index % 2 === 0 && text === "cookie" ? size + 2 : size + text.length),
    0,
  );
}
