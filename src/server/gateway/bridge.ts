import { type ClientRequest, createServer, request } from "node:http";
import type { Socket } from "node:net";
import { Duplex } from "node:stream";
import { NodeExchange } from "../node-exchange.js";
import { respond } from "../respond.js";
import type { Site } from "../site.js";
import type { CgiRequest } from "./cgi.js";
import { ProtocolError } from "./protocol.js";

/** Starts a request to the app. Its body is written to the result, which emits the `response`. */
export type Bridge = (sent: CgiRequest) => ClientRequest;

/** The app decides how large its own headers are. */
const MOST_REPLY_HEADER_BYTES = 2 ** 20;

/**
 * Carries a gateway's requests to the app as HTTP/1.1, over a connection in memory. So they pass the same parser and
 * limits as any other, and middleware gets Node's own request and response.
 */
export function createBridge(site: Site): Bridge {
  const described = new WeakMap<object, CgiRequest>();
  const answering = new WeakSet<object>();
  const server = createServer((req, res) => {
    answering.add(req.socket);
    const { base, httpVersion } = described.get(req.socket) as CgiRequest;
    req.httpVersion = httpVersion;
    const exchange = new NodeExchange(site, req, res, req.url, base);
    // The bytes of a reply are still in use after its own end of the connection has let go of them.
    exchange.share();
    void respond(site, exchange);
  });
  // Node's own answer is followed at once by a `destroy`, which in memory would overtake it.
  server.on("clientError", (error: NodeJS.ErrnoException, socket: Duplex) => {
    const status = error.code === "HPE_HEADER_OVERFLOW" ? 431 : 400;
    if (socket.writableEnded) return;
    if (answering.has(socket)) socket.destroy();
    else socket.end(`HTTP/1.1 ${status} Refused\r\ncontent-length: 0\r\n\r\n`);
  });

  return (sent) => {
    const [near, far] = connectedPair();
    const { method, target: path, headers } = sent;
    let outgoing: ClientRequest;
    try {
      const createConnection = (): Socket => near as Duplex as Socket;
      outgoing = request({ method, path, headers, createConnection, maxHeaderSize: MOST_REPLY_HEADER_BYTES });
    } catch (error) {
      throw new ProtocolError(`HTTP cannot carry this request: ${(error as Error).message}`);
    }
    described.set(Object.assign(far, { remoteAddress: sent.ip, encrypted: sent.encrypted }), sent);
    server.emit("connection", far);
    return outgoing;
  };
}

/** One end of a connection in memory. Unlike with Node's `duplexPair`, to destroy it closes the other end too. */
class MemorySocket extends Duplex {
  other!: MemorySocket;
  /** Lets the other end write again. */
  private release: (() => void) | undefined = undefined;

  override _read(): void {
    const { release } = this;
    this.release = undefined;
    release?.();
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    // Node's parsers must not be entered from within a write of their own.
    process.nextTick(() => {
      if (chunk.length === 0 || this.other.destroyed) return done();
      this.other.release = done;
      this.other.push(chunk);
    });
  }

  override _final(done: () => void): void {
    this.other.push(null);
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    // After an orderly end, the other side still has what is buffered to read.
    if (!this.writableFinished) this.other.destroy();
    done(error);
  }

  // Middleware calls these on a request's socket. The gateway's connection has the timeouts.
  setTimeout(): this {
    return this;
  }

  setNoDelay(): this {
    return this;
  }

  setKeepAlive(): this {
    return this;
  }
}

function connectedPair(): [MemorySocket, MemorySocket] {
  const [one, two] = [new MemorySocket(), new MemorySocket()];
  [one.other, two.other] = [two, one];
  return [one, two];
}
