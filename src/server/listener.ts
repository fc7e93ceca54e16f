import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { Http2Session } from "node:http2";
import type { Server as NetServer, Socket } from "node:net";
import type { TLSSocket, TlsOptions } from "node:tls";
import { createHttp2Server } from "./http2.js";
import { type Connection, isBusy, sweepIdle } from "./idle.js";
import { NodeExchange } from "./node-exchange.js";
import { respond } from "./respond.js";
import type { Site } from "./site.js";
import type { Timeouts } from "./timeouts.js";
import { offerUpgrade, withoutUpgrade } from "./upgrade.js";

/** A server, and the connections that a shutdown must wait for. */
export interface Listener {
  readonly server: NetServer;
  hasConnections(): boolean;
  /** Closes the connections that carry no request. A shutdown calls it again and again. */
  closeIdle(): void;
  cutAll(): void;
}

/** A server for HTTP/1.1, and with `tls` for HTTP/2 too. */
export async function createHttpListener(
  site: Site,
  tls: TlsOptions | undefined,
  timeouts: Timeouts,
): Promise<Listener> {
  const { requestMs: requestTimeout, headerMs: headersTimeout } = timeouts;
  const idleSeconds = timeouts.idleMs / 1000;
  const settings = {
    requestTimeout,
    headersTimeout,
    keepAliveTimeout: 0,
    connectionsCheckingInterval: Math.ceil(Math.min((headersTimeout || 4000) / 4, 1000)),
  };
  const server = tls
    ? (await import("node:https")).createServer({ ALPNProtocols: ["h2", "http/1.1"], ...settings, ...tls })
    : createServer(settings);
  const sockets = new Set<Socket>();
  const sessions = new Set<Http2Session>();
  // Node's own listener, which makes a socket an HTTP/1 connection.
  const event = tls ? "secureConnection" : "connection";
  const parse = (server.listeners(event)[0] as (socket: Socket) => void).bind(server);
  const connections = new Map<Socket, Connection>();
  const serveHttp1 = (socket: Socket): void => {
    connections.set(socket, { pending: undefined, bytes: -1, since: 0 });
    parse(socket.once("close", () => connections.delete(socket)));
  };
  const http2 = tls && (await createHttp2Server(site, sessions, timeouts));
  server.removeAllListeners(event);
  server.on(event, (socket: TLSSocket) =>
    http2 && socket.alpnProtocol === "h2" ? http2.emit("connection", socket) : serveHttp1(socket),
  );

  answerRequests(server, site, connections);
  server.on("upgrade", (req: IncomingMessage, socket: Socket, head: Buffer) => {
    if (req.method === "GET" && req.headers.upgrade?.toLowerCase() === "websocket") {
      connections.delete(socket);
      offerUpgrade(site, req, socket, head);
      return;
    }
    // A new parser knows nothing of a reply that is still due on this connection.
    const earlier = connections.get(socket)?.pending;
    if (!earlier || earlier.writableFinished) parse(withoutUpgrade(req, socket, head));
    else {
      socket.on("error", () => socket.destroy());
      earlier.once("close", () => socket.destroyed || parse(withoutUpgrade(req, socket, head)));
    }
  });
  // Node counts a connection as idle once its reply has been ended, though a slow client may not have it yet.
  // Its `close` calls this method too.
  const closeAllIdle = server.closeIdleConnections.bind(server);
  server.closeIdleConnections = () => {
    if (![...connections.keys()].some((socket) => socket.writableLength > 0)) closeAllIdle();
    else for (const [socket, connection] of connections) if (!isBusy(socket, connection)) socket.destroy();
  };
  if (idleSeconds > 0) {
    site.keepAlive = `timeout=${Math.floor(idleSeconds)}`;
    server.once("listening", () => {
      const timer = sweepIdle(connections, idleSeconds);
      server.once("close", () => clearInterval(timer));
    });
  }
  for (const each of new Set(["connection", event])) {
    server.on(each, (socket: Socket) => {
      sockets.add(socket.once("close", () => sockets.delete(socket)));
    });
  }
  return {
    server,
    hasConnections: () => sockets.size > 0,
    closeIdle() {
      for (const session of sessions) session.close();
      server.closeIdleConnections();
      // Node does not count a connection as idle before its first request, and browsers open such ones ahead.
      for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
    },
    cutAll() {
      for (const session of sessions) session.destroy();
      for (const socket of sockets) socket.destroy();
    },
  };
}

function answerRequests(server: Server, site: Site, connections: Map<Socket, Connection>): void {
  const answer = (req: IncomingMessage, res: ServerResponse, awaitsContinue = false): void => {
    const exchange = new NodeExchange(site, req, res);
    exchange.awaitsContinue = awaitsContinue;
    const connection = respond(site, exchange) && connections.get(req.socket);
    if (connection) connection.pending = res;
  };
  server.on("request", answer);
  // With this listener Node holds `100 Continue` back, so a client that is refused never sends its body.
  server.on("checkContinue", (req: IncomingMessage, res: ServerResponse) => answer(req, res, true));
}
