import type { Http2ServerRequest, ServerHttp2Stream } from "node:http2";
import type { MaybePromise } from "../core/index.js";
import { withoutPadding } from "../http/header-check.js";
import { LINGER_MS, NodeExchange } from "./node-exchange.js";

/** HTTP/2 has no headers about the connection, and Node throws on them. */
const HTTP1_ONLY = new Set(["connection", "keep-alive", "transfer-encoding", "upgrade", "proxy-connection"]);

/** A request on Node's HTTP/2 server, through the compatibility API. */
export class Http2Exchange extends NodeExchange {
  override get hasBody(): boolean {
    return this.req.headers["content-length"] === undefined ? !this.stream.endAfterHeaders : super.hasBody;
  }

  override get aborted(): boolean {
    return this.req.aborted;
  }

  override get closed(): boolean {
    return this.stream.destroyed;
  }

  /** The response to a HEAD has no `close` until it is ended, which a pipe never gets to. */
  protected override get closing(): NodeJS.EventEmitter {
    return this.stream;
  }

  /** The response counts as finished even when it was cut off. */
  protected override get sentInFull(): boolean {
    return !this.stream.aborted;
  }

  protected override refuseRestOfBody(): void {
    this.stream.close();
  }

  protected override adaptHeaders(): void {
    this.setHeaders(this.res.getHeaders());
  }

  protected override sendWhole(status: number, body: string | Uint8Array | undefined): MaybePromise<void> {
    const send = (): void => {
      if (this.stream.closed) return;
      this.writeHead(status);
      this.res.end(body);
    };
    // Once it has a successful reply, curl 7.88 goes on sending but reads no more window updates, and so stalls.
    return status < 300 && this.ignoresBody && !this.awaitsContinue ? this.discardRemainingBody().then(send) : send();
  }

  protected override writeHead(status: number): void {
    // Node throws an unread body away by itself only over HTTP/1.
    if (this.ignoresBody) this.discardBody();
    this.setHeaders(this.reply.headers());
    this.forgetCopiedHeaders();
    this.res.writeHead(status);
  }

  private get stream(): ServerHttp2Stream {
    return (this.req as unknown as Http2ServerRequest).stream;
  }

  /** The request has a body that no code has asked for. */
  private get ignoresBody(): boolean {
    return this.hasBody && !this.shared && !this.request.openedBody;
  }

  private setHeaders(headers: Record<string, unknown>): void {
    for (const [name, value] of Object.entries(headers)) {
      const lines = [value].flat().map((line) => withoutPadding(String(line)));
      if (HTTP1_ONLY.has(name) || lines.length === 0) this.res.removeHeader(name);
      // Node's HTTP/2 refuses a second line of many headers.
      else this.res.setHeader(name, name === "set-cookie" ? lines : lines.join(", "));
    }
  }

  /** Throws the request's body away, and resolves when all of it has arrived or it has taken too long. */
  private discardRemainingBody(): Promise<void> {
    return new Promise((resolve) => {
      const done = (): void => resolve(clearTimeout(timer));
      const timer = setTimeout(done, LINGER_MS).unref();
      this.req.once("end", done).once("close", done).resume();
    });
  }
}
