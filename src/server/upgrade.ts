import { type IncomingMessage, ServerResponse } from "node:http";
import type { Socket } from "node:net";
import type { MaybePromise } from "../core/index.js";
import type { UpgradeHandler } from "../http/exchange.js";
import { clientGone } from "../http/http-error.js";
import { NodeExchange } from "./node-exchange.js";
import { respond } from "./respond.js";
import type { Site } from "./site.js";

/** A request that asked for a WebSocket, whose connection a step may take over. */
class UpgradeExchange extends NodeExchange {
  private handler: UpgradeHandler | undefined = undefined;

  constructor(
    site: Site,
    req: IncomingMessage,
    res: ServerResponse,
    private readonly head: Buffer,
  ) {
    super(site, req, res);
  }

  override upgrade(handler: UpgradeHandler): boolean {
    this.handler = handler;
    this.reply.status = 101;
    return true;
  }

  override deliver(): MaybePromise<void> {
    const { handler } = this;
    return handler && this.reply.status === 101 && !this.res.headersSent ? this.handOver(handler) : super.deliver();
  }

  /** A connection that was taken over is done with when its handler is. */
  override delivered(): MaybePromise<void> {
    if (this.res.socket) return super.delivered();
  }

  private async handOver(handler: UpgradeHandler): Promise<void> {
    const { socket } = this.req;
    this.res.detachSocket(socket);
    if (socket.destroyed) this.abort(clientGone());
    else socket.once("close", () => this.abort(clientGone()));
    try {
      await handler(this.req, socket, this.head);
    } catch (err) {
      socket.destroy();
      this.cxt.log.error({ err }, `${this.route?.name}: the upgraded connection failed`);
    }
  }
}

/** Runs the route of a WebSocket request. Unless a step takes the connection over, it gets an ordinary reply. */
export function offerUpgrade(site: Site, req: IncomingMessage, socket: Socket, head: Buffer): void {
  socket.on("error", () => socket.destroy());
  const res = new ServerResponse(req);
  try {
    res.assignSocket(socket);
  } catch {
    // The request was pipelined behind one that is still being answered.
    return void socket.destroy();
  }
  // Node's server allows half-open sockets, so a client that leaves while the steps run would go unnoticed.
  socket.once("end", () => res.socket && socket.destroy());
  res.shouldKeepAlive = false;
  res.once("finish", () => socket.destroySoon());
  socket.on("drain", () => res.emit("drain"));
  void respond(site, new UpgradeExchange(site, req, res, head));
}

/**
 * Puts a request back on its socket without its `Upgrade` header. Node stops parsing at any upgrade, but Java's
 * client and `curl --http2` offer `h2c` on ordinary requests, which must be answered with their bodies.
 */
export function withoutUpgrade(req: IncomingMessage, socket: Socket, head: Buffer): Socket {
  const lines = req.rawHeaders.flatMap((name, index, all) =>
    index % 2 === 0 && name.toLowerCase() !== "upgrade" ? `${name}: ${all[index + 1]}\r\n` : [],
  );
  const text = `${req.method} ${req.url} HTTP/${req.httpVersion}\r\n${lines.join("")}\r\n`;
  socket.unshift(Buffer.concat([Buffer.from(text, "latin1"), head]));
  return socket;
}
