import { createServer } from "node:net";
import type { Listener } from "../listener.js";
import type { Site } from "../site.js";
import type { Timeouts } from "../timeouts.js";
import { createBridge } from "./bridge.js";
import { GatewayConnection } from "./connection.js";
import { FastCgi } from "./fastcgi.js";
import { Scgi } from "./scgi.js";

/** A server that a web server such as nginx reaches over FastCGI or SCGI. */
export function createGatewayListener(site: Site, protocol: "fastcgi" | "scgi", timeouts: Timeouts): Listener {
  const Protocol = protocol === "fastcgi" ? FastCgi : Scgi;
  const gateway = { Protocol, bridge: createBridge(site), timeouts, log: site.app.context.log };
  const connections = new Map<GatewayConnection, () => void>();
  const server = createServer({ noDelay: true }, (socket) => {
    const connection = new GatewayConnection(socket, gateway);
    connections.set(connection, () => socket.destroy());
    socket.once("close", () => connections.delete(connection));
  });
  return {
    server,
    hasConnections: () => connections.size > 0,
    closeIdle() {
      for (const [connection, close] of connections) if (connection.idle) close();
    },
    cutAll() {
      for (const connection of connections.keys()) connection.cut();
    },
  };
}
