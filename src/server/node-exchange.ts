import type { IncomingMessage, ServerResponse } from "node:http";
import type { Http2ServerRequest } from "node:http2";
import { type Duplex, Readable } from "node:stream";
import type { TLSSocket } from "node:tls";
import type { MaybePromise } from "../core/index.js";
import { Exchange, type UpgradeHandler } from "../http/exchange.js";
import { clientGone } from "../http/http-error.js";
import type { Wire } from "../http/wire.js";
import { hearOut } from "./http2.js";
import { peek } from "./peek.js";
import { pump } from "./pump.js";
import { closeWithSocket } from "./queued.js";
import type { Site } from "./site.js";

/** Express and Connect leave these on a request. */
type Incoming = IncomingMessage & { body?: unknown };

/** HTTP/2 has no headers about the connection, and Node throws on them. */
const HTTP1_ONLY = new Set(["connection", "keep-alive", "transfer-encoding", "upgrade", "proxy-connection"]);

/** In older releases `end(text)` adds an empty chunk, and so takes the slower way of a write with several. */
const END_WRITES_TWICE = Number.parseInt(process.versions.node, 10) < 24;

/** How long the rest of a refused body is read and thrown away. To close at once could reset the reply away. */
const LINGER_MS = 5000;

/** A request on Node's HTTP/1 server, or on its HTTP/2 server through the compatibility API. */
export class NodeExchange extends Exchange implements Wire {
  /** The client sends its body only after `100 Continue`. */
  awaitsContinue = false;
  /** No code but ours has had Node's request or response. */
  unseen = false;
  /** Unless a route matches, the request goes on to another framework, which will want its body. */
  mayPassOn = false;
  /** The body has been read off the request, and is there for no one else. */
  bodySpent = false;
  /** The connection of a request that asked for a WebSocket. */
  offered: { socket: Duplex; head: Buffer; handler?: UpgradeHandler } | undefined = undefined;
  declare readonly site: Site;
  private readonly req: Incoming;
  private readonly res: ServerResponse;
  /** A command has had the response itself, and may have started to write to it. */
  private lent: { piped: boolean } | undefined = undefined;
  private bodyTaken = false;
  private address: string | undefined = undefined;

  constructor(site: Site, req: IncomingMessage, res: ServerResponse, target = req.url as string, base = "") {
    super(site, req.method as string, target, base);
    this.req = req;
    this.res = res;
    if (res.socket === null) closeWithSocket(res, req.socket);
  }

  get headers(): Wire["headers"] {
    return this.req.headers;
  }

  get peer(): string | undefined {
    this.address ??= addressOf(this.req.socket);
    return this.address;
  }

  get encrypted(): boolean {
    return (this.req.socket as TLSSocket | undefined)?.encrypted === true;
  }

  get httpVersion(): string {
    return this.req.httpVersion;
  }

  get hasBody(): boolean {
    const { headers } = this.req;
    const length = headers["content-length"];
    if (length !== undefined) return Number(length) > 0;
    return this.http2 ? !this.http2.stream.endAfterHeaders : headers["transfer-encoding"] !== undefined;
  }

  get parsedBody(): unknown {
    return this.req.readableEnded ? (this.req.body ?? null) : undefined;
  }

  get aborted(): boolean {
    return this.http2 ? this.http2.aborted : this.req.destroyed && !this.req.readableEnded;
  }

  protoHeader(): string | undefined {
    return this.req.rawHeaders.find((_, at, all) => at % 2 === 1 && all[at - 1]?.toLowerCase() === "__proto__");
  }

  takeArrivedBody(most: number): Buffer | undefined {
    const { req } = this;
    const length = Number(req.headers["content-length"]);
    if (!this.unseen || this.http2 || length > most || req.readableLength !== length) return undefined;
    this.bodyTaken = true;
    return req.read();
  }

  openBody(): Readable {
    if (this.awaitsContinue && !this.res.headersSent) this.res.writeContinue();
    this.awaitsContinue = false;
    const length = Number(this.req.headers["content-length"]);
    if (this.mayPassOn && !this.route && length <= this.limits.bodyBytes) return Readable.from(peek(this.req, length));
    this.bodySpent = true;
    return this.req;
  }

  discardBody(): void {
    const { req, http2 } = this;
    if (this.bodyTaken || req.readableEnded || req.destroyed) return;
    const cut = (): unknown => req.complete || (http2 ? http2.stream.close() : req.socket.destroy());
    const timer = setTimeout(cut, LINGER_MS).unref();
    req.once("close", () => clearTimeout(timer)).resume();
  }

  override provide(key: string): unknown {
    if (key === "http.Request" || key === "http.ResponseWriter") this.unseen = false;
    if (key === "http.Request") return this.bodyTaken ? this.req.resume() : this.req;
    return key === "http.ResponseWriter" ? this.lend() : super.provide(key);
  }

  override owns(writer: unknown): boolean {
    return writer === this.res;
  }

  override upgrade(handler: UpgradeHandler): boolean {
    if (!this.offered) return false;
    this.offered.handler = handler;
    this.reply.status = 101;
    return true;
  }

  deliver(): MaybePromise<void> {
    const { res, reply, offered } = this;
    if (res.headersSent || this.lent?.piped) return this.leaveAlone();
    if (offered?.handler && reply.status === 101) return this.handOver(offered, offered.handler);
    if (this.lent && res.statusCode !== 200) reply.status ??= res.statusCode;
    const status = reply.seal(this.sentMethod);
    const { body } = reply;
    if (body instanceof Readable) return pump(body, res, this, this.writeHead.bind(this, status));
    const { http2 } = this;
    if (http2 && status < 300 && this.ignoresBody && !this.awaitsContinue) {
      return this.sendAfterBody(http2, status, body);
    }
    // Unless a request has been read, Node runs even an empty one through a stream's whole ending, for no listener.
    if (this.unseen && !this.hasBody && !http2) this.req.read(0);
    this.writeHead(status);
    if (END_WRITES_TWICE && typeof body === "string" && !http2) {
      res.cork();
      // A text that has as many bytes as characters is ASCII, which is quickest to copy as Latin-1.
      res.write(body, reply.sentBytes === body.length ? "latin1" : "utf8");
      res.uncork();
      res.end();
    } else res.end(body);
  }

  delivered(): MaybePromise<void> {
    // Over HTTP/2, the response to a HEAD has no `close` until it is ended, which a pipe never gets to.
    const closing: NodeJS.EventEmitter = this.http2?.stream ?? this.res;
    if (!this.closed && !this.offered) return new Promise((resolve) => closing.once("close", resolve));
  }

  giveUp(): void {
    this.res.destroy();
  }

  /** Whether the response has ended, or its connection has. */
  get closed(): boolean {
    return this.http2 ? this.http2.stream.destroyed : this.res.destroyed || this.req.socket.destroyed;
  }

  protected override watch(): void {
    const onClose = (): void => {
      // Over HTTP/2 a response counts as finished even when it was cut off.
      if (this.http2 ? this.http2.aborted : !this.res.writableFinished) this.abort(clientGone());
    };
    if (this.closed) onClose();
    else this.res.once("close", onClose);
  }

  private get http2(): Http2ServerRequest | undefined {
    return this.req.httpVersionMajor === 2 ? (this.req as unknown as Http2ServerRequest) : undefined;
  }

  /** The request has a body that no code has asked for. */
  private get ignoresBody(): boolean {
    return this.hasBody && this.unseen && !this.request.openedBody;
  }

  /** Once it has a successful reply, curl 7.88 goes on sending but reads no more window updates, and so stalls. */
  private async sendAfterBody(req: Http2ServerRequest, status: number, body?: string | Uint8Array): Promise<void> {
    await hearOut(req, LINGER_MS);
    if (req.stream.closed) return;
    this.writeHead(status);
    this.res.end(body);
  }

  private writeHead(status: number): void {
    const { res, reply } = this;
    const { stopping, keepAlive } = this.site;
    // Node throws an unread body away by itself only over HTTP/1.
    if (this.http2 && this.ignoresBody) this.discardBody();
    if (stopping) reply.setHeader("connection", "close");
    else if (keepAlive && res.shouldKeepAlive) reply.lines.push("keep-alive", keepAlive);
    if (this.lent || this.http2 || (reply.additive && (res.hasHeader("set-cookie") || res.hasHeader("vary")))) {
      this.copyHeaders(true);
      res.writeHead(status);
    } else res.writeHead(status, reply.lines);
  }

  /** Moves the reply's headers onto the response, beside any that were set there directly. */
  private copyHeaders(replace: boolean): void {
    const { res, reply } = this;
    for (const [name, lines] of Object.entries(reply.headers())) {
      const earlier = res.getHeader(name);
      if (this.http2 && HTTP1_ONLY.has(name)) continue;
      // Node's HTTP/2 refuses a second line of many headers.
      const value = this.http2 && name !== "set-cookie" ? [lines].flat().join(", ") : lines;
      if (earlier !== undefined && (name === "set-cookie" || name === "vary")) {
        res.setHeader(name, [...new Set([earlier, value].flat().map(String))]);
      } else if (replace || (earlier === undefined && name !== "content-length")) res.setHeader(name, value);
    }
  }

  /** Gives a command the response. Should it write, the headers that earlier steps set still go out. */
  private lend(): ServerResponse {
    const { res } = this;
    if (this.lent) return res;
    const lent = { piped: false };
    this.lent = lent;
    const { writeHead } = res;
    res.writeHead = (...args: unknown[]) => {
      if (!res.headersSent) this.copyHeaders(false);
      return Reflect.apply(writeHead, res, args);
    };
    res.once("pipe", () => {
      lent.piped = true;
    });
    return res.on("error", (err) => this.cxt.log.error({ err }, `${this.route?.name}: ${err.message}`));
  }

  private async leaveAlone(): Promise<void> {
    const { res } = this;
    // Half a reply must not pass for a whole one.
    if (this.cxt.error && !res.writableEnded) res.destroy();
    await this.delivered();
    this.reply.status = res.statusCode;
  }

  private async handOver({ socket, head }: { socket: Duplex; head: Buffer }, handler: UpgradeHandler): Promise<void> {
    this.res.detachSocket(this.req.socket);
    if (socket.destroyed) this.abort(clientGone());
    else socket.once("close", () => this.abort(clientGone()));
    try {
      await handler(this.req, socket, head);
    } catch (err) {
      socket.destroy();
      this.cxt.log.error({ err }, `${this.route?.name}: the upgraded connection failed`);
    }
  }
}

/** A socket that has closed no longer knows its peer. That must not read as a Unix socket's, which is trusted more. */
function addressOf(socket: IncomingMessage["socket"] | undefined): string | undefined {
  return socket?.remoteAddress ?? (!socket || socket.destroyed || socket.localPort ? "0.0.0.0" : undefined);
}
