import { type WebSocket, WebSocketServer } from "ws";
import { type Context, command, guard, int, list, number, optional, text, trusted } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { HttpError } from "../../src/http/http-error.js";
import { excludesGet } from "../cache/route-verbs.js";
import { Connection } from "./connection.js";
import type { PingListener, WebSocketHandler } from "./handler.js";
import { checkHandshake, checkOrigin, type Origins, upgradeRequired } from "./handshake.js";

/** The handshake writes these itself, and has no body. */
const NOT_IN_A_101 = /^(connection|upgrade|transfer-encoding|sec-websocket-.*|content-(length|type|encoding))$/;

const origins = guard<Origins>(
  'a list of origins such as "https://example.com", with no path, or a function of an origin',
  (value) =>
    typeof value === "function" ||
    (Array.isArray(value) && value.every((origin) => /^[a-z][a-z\d+.-]*:\/\/[^/*\sA-Z]+$/.test(origin))),
);

const pingListener = optional(
  guard<PingListener>("a function of the data, the socket and the context", (value) => typeof value === "function"),
);

/**
 * Upgrades the request to a WebSocket.
 *
 * @example
 * registry.Route("GET /echo").Does(AcceptWebSocket).With({
 *   async handler(socket) {
 *     for await (const message of socket) await socket.send(message);
 *   },
 * });
 */
export const AcceptWebSocket = command({
  name: "AcceptWebSocket",
  help:
    "Upgrades the request to a WebSocket, which `handler(socket, cxt)` then serves. Any step can still refuse it " +
    "with an ordinary reply. Pages may connect from this site and from `origins`. The first of `protocols` that the " +
    "client offers is chosen. A message larger than `messageBytes` closes the socket with 1009. A client is dropped " +
    "if it stays silent from one ping to the next (every `pingSeconds`; 0 for never), or falls `bufferBytes` " +
    "behind. `onPing(data, socket, cxt)` and `onPong` are called for the client's pings and pongs.",
  params: {
    handler: guard<WebSocketHandler>(
      "a function of the socket and the context",
      (value) => typeof value === "function",
    ),
    origins: optional(trusted(origins), []),
    protocols: optional(list(text), []),
    messageBytes: optional(int, 2 ** 20),
    bufferBytes: optional(int, 8 * 2 ** 20),
    pingSeconds: optional(number, 30),
    onPing: pingListener,
    onPong: pingListener,
  },
  effects: ({ messageBytes }) => ({
    reply: { status: 101 },
    fails: [400, 403, 426],
    warning: Number(messageBytes) < 1 ? '"messageBytes" must be 1 or more. The limit cannot be turned off.' : undefined,
  }),
  prepare(_constants, _cxt, { route, warn }) {
    if (excludesGet(route)) warn("A WebSocket's handshake is a GET, so no client can connect. Make this a GET route.");
  },
  async run(cxt, params) {
    const current = exchange(cxt);
    const offers = checkHandshake(current.request);
    await checkOrigin(cxt, params.origins);

    const accepted = current.upgrade(async (request, socket, head) => {
      const server = new WebSocketServer({
        noServer: true,
        clientTracking: false,
        // `ws` reads 0 as no limit, and keeps only 32 bits.
        maxPayload: Math.min(Math.max(params.messageBytes, 1), 2 ** 31 - 1),
        handleProtocols: () => params.protocols.find((protocol) => offers.includes(protocol)) ?? false,
      });
      server.on("headers", (lines) => {
        for (const [name, value] of Object.entries(current.reply.headers())) {
          if (!NOT_IN_A_101.test(name)) lines.push(...[value].flat().map((line) => `${name}: ${line}`));
        }
      });
      let ws: WebSocket | undefined;
      // It calls back at once, or not at all if the client has left.
      server.handleUpgrade(request, socket, head, (opened) => {
        ws = opened;
      });
      if (!ws) return;
      const connection = new Connection(ws, cxt, params);
      socket.on("data", () => connection.hear());
      if (params.onPing) ws.on("ping", guarded(params.onPing, connection, cxt));
      if (params.onPong) ws.on("pong", guarded(params.onPong, connection, cxt));
      await converse(params.handler, connection, cxt);
    });
    if (!accepted)
      throw upgradeRequired("This connection cannot be upgraded. It needs GET over HTTP/1.1, and serve().");
  },
});

async function converse(handler: WebSocketHandler, connection: Connection, cxt: Context): Promise<void> {
  try {
    await handler(connection, cxt);
    connection.close();
  } catch (err) {
    closeOnError(err, connection, cxt);
  }
  await connection.closed;
}

/** An error in an event listener would end the process. */
function guarded(listener: PingListener, connection: Connection, cxt: Context): (data: Buffer) => Promise<void> {
  return async (data) => {
    try {
      await listener(data, connection, cxt);
    } catch (err) {
      closeOnError(err, connection, cxt);
    }
  };
}

function closeOnError(err: unknown, connection: Connection, cxt: Context): void {
  if (err instanceof HttpError && err.status < 500) {
    connection.close(err.status === 400 ? 1007 : 1008, err.message);
    return;
  }
  connection.close(1011);
  const expected = cxt.signal.aborted && (err as Error | undefined)?.name === "AbortError";
  if (!expected) cxt.log.error({ err }, `${cxt.get("route.Name")}: the WebSocket's handler failed`);
}
