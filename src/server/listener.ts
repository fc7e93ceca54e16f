import { createServer, type IncomingMessage, type Server, type ServerResponse } from "node:http";
import type { Http2Session } from "node:http2";
import type { Socket } from "node:net";
import type { TLSSocket, TlsOptions } from "node:tls";
import { createHttp2Server } from "./http2.js";
import { type Connection, closeIdle, isBusy } from "./idle.js";
import { NodeExchange } from "./node-exchange.js";
import { respond } from "./respond.js";
import type { Site } from "./site.js";
import { offerUpgrade, withoutUpgrade } from "./upgrade.js";

export interface ListenerOptions {
  /** Node's TLS options, such as `key` and `cert`. The server then speaks HTTP/2 and HTTP/1.1. */
  tls?: TlsOptions;
  /** Time for a request's headers to arrive. 30 by default. */
  headerSeconds?: number;
  /** Time for a whole request to arrive, with its body. 300 by default. */
  requestSeconds?: number;
  /**
   * Time that an idle connection, or one whose client has stopped reading, stays open. 72 by default, which outlasts
   * a load balancer's usual 60.
   */
  idleSeconds?: number;
}

/** A server, and the connections that a shutdown must wait for. */
export interface Listener {
  readonly server: Server;
  readonly sockets: Set<Socket>;
  readonly sessions: Set<Http2Session>;
}

export async function createListener(site: Site, options: ListenerOptions): Promise<Listener> {
  const { tls, headerSeconds = 30, requestSeconds = 300, idleSeconds = 72 } = options;
  const requestTimeout = Math.ceil(requestSeconds * 1000);
  const headersTimeout = Math.min(Math.ceil(headerSeconds * 1000), requestTimeout || Number.POSITIVE_INFINITY);
  const settings = {
    requestTimeout,
    headersTimeout,
    keepAliveTimeout: 0,
    connectionsCheckingInterval: Math.ceil(Math.min((headersTimeout || 4000) / 4, 1000)),
  };
  const server = tls
    ? (await import("node:https")).createServer({ ALPNProtocols: ["h2", "http/1.1"], ...settings, ...tls })
    : createServer(settings);
  const listener: Listener = { server, sockets: new Set(), sessions: new Set() };
  // Node's own listener, which makes a socket an HTTP/1 connection.
  const event = tls ? "secureConnection" : "connection";
  const parse = (server.listeners(event)[0] as (socket: Socket) => void).bind(server);
  const connections = new Map<Socket, Connection>();
  const serveHttp1 = (socket: Socket): void => {
    connections.set(socket, { waiting: undefined, bytes: -1, since: 0 });
    parse(socket.once("close", () => connections.delete(socket)));
  };
  const http2Limits = { requestMs: requestTimeout, idleMs: idleSeconds * 1000 };
  const http2 = tls && (await createHttp2Server(site, listener.sessions, http2Limits));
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
    const earlier = connections.get(socket)?.waiting;
    if (!earlier || earlier.writableFinished) parse(withoutUpgrade(req, socket, head));
    else {
      socket.on("error", () => socket.destroy());
      earlier.once("close", () => socket.destroyed || parse(withoutUpgrade(req, socket, head)));
    }
  });
  // Node counts a connection as idle once its reply has been ended, though a slow client may not have it yet.
  const closeAllIdle = server.closeIdleConnections.bind(server);
  server.closeIdleConnections = () => {
    if (![...connections.keys()].some((socket) => socket.writableLength > 0)) closeAllIdle();
    else for (const [socket, connection] of connections) if (!isBusy(socket, connection)) socket.destroy();
  };
  if (idleSeconds > 0) {
    site.keepAlive = `timeout=${Math.floor(idleSeconds)}`;
    server.once("listening", () => {
      const timer = closeIdle(connections, idleSeconds);
      server.once("close", () => clearInterval(timer));
    });
  }
  for (const each of new Set(["connection", event])) {
    server.on(each, (socket: Socket) => {
      listener.sockets.add(socket.once("close", () => listener.sockets.delete(socket)));
    });
  }
  return listener;
}

function answerRequests(server: Server, site: Site, connections: Map<Socket, Connection>): void {
  const answer = (req: IncomingMessage, res: ServerResponse, awaitsContinue = false): void => {
    const exchange = new NodeExchange(site, req, res);
    exchange.awaitsContinue = awaitsContinue;
    const connection = respond(site, exchange) && connections.get(req.socket);
    if (connection) connection.waiting = res;
  };
  server.on("request", answer);
  // With this listener Node holds `100 Continue` back, so a client that is refused never sends its body.
  server.on("checkContinue", (req: IncomingMessage, res: ServerResponse) => answer(req, res, true));
}
