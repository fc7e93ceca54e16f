import type { IncomingMessage, ServerResponse } from "node:http";
import { Readable } from "node:stream";
import type { TLSSocket } from "node:tls";
import type { MaybePromise } from "../core/index.js";
import type { Wire } from "../http/wire.js";
import { LentResponse } from "./lent-response.js";
import { onFirstRead, takeExactly } from "./node-body.js";
import { closeWithSocket } from "./pipelined.js";
import type { Site } from "./site.js";
import type { BodySink } from "./stream-body.js";
import { Transport } from "./transport.js";

/** How long the rest of a refused body is read and thrown away. To close at once could reset the reply away. */
export const LINGER_MS = 5000;

/** In older releases `end(text)` adds an empty chunk, and so takes the slower way of a write with several. */
const END_WRITES_TWICE = Number.parseInt(process.versions.node, 10) < 24;

const RESOLVED = Promise.resolve();

/** A request on one of Node's HTTP/1 servers. */
export class NodeExchange extends Transport implements Wire {
  /** The client sends its body only after `100 Continue`. */
  awaitsContinue = false;
  /** The body has been read off the request, and cannot be put back for other code. */
  bodySpent = false;
  declare readonly site: Site;
  protected readonly req: IncomingMessage;
  protected readonly res: ServerResponse;
  /** Other code has Node's request or response too: a middleware, or the framework around this app. */
  protected shared = false;
  private lent: LentResponse | undefined = undefined;
  /** A body that was read without ending the request, until other code needs it back. */
  private takenBody: Buffer | undefined = undefined;
  /** Node counts a reply to a closed connection as sent. */
  private closedBeforeReply = false;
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
    return length === undefined ? headers["transfer-encoding"] !== undefined : Number(length) > 0;
  }

  get bodyConsumed(): boolean {
    const { req } = this;
    // An app in front of this one may have read the body and put all of it back.
    return req.readableEnded || (req.readableDidRead && req.readableLength !== Number(req.headers["content-length"]));
  }

  get parsedBody(): unknown {
    return (this.req as { body?: unknown }).body;
  }

  get aborted(): boolean {
    return this.req.destroyed && !this.req.readableEnded;
  }

  get closed(): boolean {
    return this.res.destroyed || this.req.socket.destroyed;
  }

  get clientLeft(): boolean {
    return this.closedBeforeReply || (this.closed && !this.sentInFull);
  }

  header(name: string): string | undefined {
    const { headers, rawHeaders } = this.req;
    // An ordinary object cannot hold this name.
    if (name === "__proto__") return rawHeaders.find((_, at) => at % 2 && rawHeaders[at - 1]?.toLowerCase() === name);
    const value = headers[name];
    // Anything else is no header but a member of Object.prototype.
    return typeof value === "string" ? value : Array.isArray(value) ? value.join(", ") : undefined;
  }

  readWholeBody<T>(length: number, use: (bytes: Buffer) => T | Promise<T>): Promise<T> | undefined {
    const { req } = this;
    // Whoever listens to the request already would get bytes that are put back a second time.
    if (this.shared && req.listenerCount("data") > 0) return undefined;
    this.sendContinue();
    const keep = (bytes: Buffer): T | Promise<T> => {
      if (this.shared) req.unshift(bytes);
      else this.takenBody = bytes;
      return use(bytes);
    };
    // A small body comes in the same packet as its headers, and is there by the time that a promise settles.
    return RESOLVED.then(() =>
      req.readableLength === length ? keep(req.read(length)) : takeExactly(req, length).then(keep),
    );
  }

  openBody(): Readable {
    const length = Number(this.req.headers["content-length"]);
    // Until a route has matched, nobody knows who else will want the body.
    const whole = !this.route && length <= this.limits.bodyBytes && this.readWholeBody(length, (bytes) => bytes);
    if (whole) return Readable.from([whole]);
    this.sendContinue();
    this.bodySpent = true;
    return this.req;
  }

  discardBody(): void {
    const { req } = this;
    if (this.takenBody || req.readableEnded || req.destroyed) return;
    const timer = setTimeout(() => req.complete || this.refuseRestOfBody(), LINGER_MS).unref();
    req.once("close", () => clearTimeout(timer)).resume();
  }

  /** From now on other code has the request and the response too, and nothing that it could notice is skipped. */
  share(): void {
    if (this.shared) return;
    this.shared = true;
    this.reply.underlying = this.res;
    if (this.takenBody) this.req.unshift(this.takenBody);
    this.takenBody = undefined;
    if (this.awaitsContinue) onFirstRead(this.req, () => this.sendContinue());
  }

  override provide(key: string): unknown {
    if (key !== "http.Request" && key !== "http.ResponseWriter") return super.provide(key);
    this.share();
    if (key === "http.Request") return this.req;
    this.lent ??= new LentResponse(this, this.res, () => this.adaptHeaders());
    return this.lent.lend();
  }

  override owns(writer: unknown): boolean {
    return writer === this.res;
  }

  override deliver(): MaybePromise<void> {
    const { res, lent } = this;
    if (res.headersSent || lent?.piped) return this.awaitOwnReply();
    if (lent && res.statusCode !== 200) this.reply.status ??= res.statusCode;
    this.closedBeforeReply = this.closed;
    return super.deliver();
  }

  sendHead(status: number, onDrain: () => void): BodySink {
    const res: ServerResponse & { flush?(): void } = this.res;
    this.writeHead(status);
    res.on("drain", onDrain);
    return {
      write: (bytes, released) => res.write(bytes, (error) => error || this.shared || released()),
      // The compression middleware adds this method.
      flush: () => res.flush?.(),
      end: () => res.end(),
      cut: (error) => res.destroy(error),
    };
  }

  onClientGone(listener: () => void): void {
    const onClose = (): void => {
      if (this.closedBeforeReply || !this.sentInFull) listener();
    };
    if (this.closed) onClose();
    else this.closing.once("close", onClose);
  }

  delivered(): MaybePromise<void> {
    if (!this.closed) return new Promise((resolve) => this.closing.once("close", resolve));
  }

  giveUp(): void {
    this.res.destroy(new Error("The reply could not be completed."));
  }

  /** What emits `close` when the reply is over, in whichever way. */
  protected get closing(): NodeJS.EventEmitter {
    return this.res;
  }

  protected get sentInFull(): boolean {
    return this.res.writableFinished;
  }

  protected refuseRestOfBody(): void {
    this.req.socket.destroy();
  }

  /** Makes the headers on the response fit the protocol, just before they leave. */
  protected adaptHeaders(): void {}

  protected sendWhole(status: number, body: string | Uint8Array | undefined): MaybePromise<void> {
    // Unless a request has been read, Node runs even an empty one through a stream's whole ending, for no listener.
    if (!this.shared && !this.hasBody) this.req.read(0);
    this.writeHead(status);
    const { res } = this;
    // Middleware such as express-session holds a reply back by wrapping `end`, so it must get the body there.
    if (END_WRITES_TWICE && !this.shared && typeof body === "string") {
      res.cork();
      // A text that has as many bytes as characters is ASCII, which is quickest to copy as Latin-1.
      res.write(body, this.reply.sentBytes === body.length ? "latin1" : "utf8");
      res.uncork();
      res.end();
    } else res.end(body);
  }

  protected writeHead(status: number): void {
    const { res, reply, site } = this;
    if (site.stopping) reply.putLine("connection", "close");
    else if (site.keepAlive && res.shouldKeepAlive) reply.putLine("keep-alive", site.keepAlive);
    // Middleware that wraps `writeHead` reads headers off the response, and may not know the form of a flat list.
    if (this.shared) {
      for (const [name, value] of Object.entries(reply.headers())) res.setHeader(name, value);
      this.forgetCopiedHeaders();
      res.writeHead(status);
    } else res.writeHead(status, reply.lines);
  }

  /** A middleware may still remove a header from the response, and the reply's copy must not bring it back. */
  protected forgetCopiedHeaders(): void {
    if (this.shared) this.reply.lines.length = 0;
  }

  private sendContinue(): void {
    if (this.awaitsContinue && !this.res.headersSent) this.res.writeContinue();
    this.awaitsContinue = false;
  }

  /** A command or a middleware is writing the reply itself. */
  private async awaitOwnReply(): Promise<void> {
    const { res, cxt } = this;
    const lostBody = !cxt.error && this.lent?.reportLostBody();
    // Half a reply must not pass for a whole one.
    if ((cxt.error || lostBody) && !res.writableEnded) this.giveUp();
    await this.delivered();
    this.reply.status = res.statusCode;
  }
}

/** A socket that has closed no longer knows its peer. That must not read as a Unix socket's, which is trusted more. */
function addressOf(socket: IncomingMessage["socket"] | undefined): string | undefined {
  return socket?.remoteAddress ?? (!socket || socket.destroyed || socket.localPort ? "0.0.0.0" : undefined);
}
