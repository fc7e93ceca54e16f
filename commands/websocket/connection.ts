import { isUtf8 } from "node:buffer";
import { types } from "node:util";
import type { WebSocket } from "ws";
import { Mailbox } from "../../datasources/pubsub/mailbox.js";
import { type AnySchema, type Context, FatalError, Invalid, validate } from "../../src/core/index.js";
import { parseJSON } from "../../src/http/body/json.js";
import { exchange } from "../../src/http/exchange.js";
import { HttpError } from "../../src/http/http-error.js";
import { stringifyJSON } from "../../src/http/stringify.js";
import { every } from "../live/every.js";
import type { WebSocketConnection } from "./handler.js";

/** With this much unread, the socket is read no further. */
const UNREAD_BYTES = 64 * 1024;
/** What a message costs besides its content, so that empty ones count too. */
const OVERHEAD_BYTES = 64;
const REASON_BYTES = 123;

/** RFC 6455, 7.4: 1004 to 1006 only describe a close, and are never sent. */
const isSendable = (code: number): boolean =>
  (code >= 1000 && code <= 1003) || (code >= 1007 && code <= 1014) || (code >= 3000 && code <= 4999);

/** A `ws` socket with no listeners for the user to add, so that nothing they throw can escape its request. */
export class Connection implements WebSocketConnection {
  readonly protocol: string;
  readonly closed: WebSocketConnection["closed"];
  private readonly inbox: Mailbox<string | Buffer> = new Mailbox({
    onRead: () => this.inbox.bytes < UNREAD_BYTES && this.ws.resume(),
  });
  /** The client has given a sign of life since the last ping. */
  private heard = true;
  private pausedAtLastPing = false;
  /** A close is awaited, so messages that do not fit are dropped and do not hold the socket back. */
  private readsOn = false;
  /** The handler has asked for the messages. */
  private listening = false;

  constructor(
    private readonly ws: WebSocket,
    private readonly cxt: Context,
    private readonly options: { pingSeconds: number; bufferBytes: number },
  ) {
    const { draining } = exchange(cxt);
    const goAway = (): void => this.close(1001, "The server is shutting down.");
    const pings = every(options.pingSeconds, () => this.ping());
    this.protocol = ws.protocol;
    this.closed = new Promise((resolve) => {
      ws.once("close", (code, reason) => {
        clearInterval(pings);
        draining.removeEventListener("abort", goAway);
        this.inbox.end();
        resolve({ code, reason: reason.toString() });
      });
    });
    ws.on("message", (data: Buffer, binary) => {
      this.inbox.put(() => (binary ? data : data.toString()), data.length + OVERHEAD_BYTES);
      if (this.inbox.bytes < UNREAD_BYTES) return;
      if (this.readsOn) this.inbox.end();
      else ws.pause();
    });
    // Each ping queues a pong, and older versions of `ws` put no bound on those.
    ws.on("ping", () => this.dropIfBehind());
    // These are the client's mistakes, such as a message past the limit, and `ws` has closed with the code for each.
    ws.on("error", (err) => cxt.log.debug({ err }, `${cxt.get("route.Name")}: ${err.message}`));
    if (draining.aborted) goAway();
    else draining.addEventListener("abort", goAway);
  }

  [Symbol.asyncIterator](): AsyncIterator<string | Buffer> {
    this.listening = true;
    return this.inbox;
  }

  async *json(schema?: AnySchema): AsyncGenerator<never> {
    for await (const message of this) {
      if (typeof message !== "string" && !isUtf8(message)) {
        throw new HttpError(400, "The message is not valid UTF-8.", { code: "invalid-message" });
      }
      const value = parseJSON(message.toString(), exchange(this.cxt).limits.depth);
      const result = schema ? await validate(schema, value) : value;
      if (!(result instanceof Invalid)) yield result as never;
      else {
        const [{ path = [], message } = { message: "refused" }] = result.issues;
        const keys = Array.from(path, (part) => String(typeof part === "object" ? part.key : part));
        throw new HttpError(400, `${keys.join(".") || "message"}: ${message}`, { code: "invalid-message" });
      }
    }
  }

  send(message: unknown): Promise<boolean> {
    const raw = typeof message === "string" || types.isAnyArrayBuffer(message) || ArrayBuffer.isView(message);
    const data = raw ? message : stringifyJSON(message);
    this.dropIfBehind();
    return new Promise((resolve) => {
      // The callback can come on the next tick, and a loop of sends would then hold up every other request.
      this.ws.send(data, (error) => setImmediate(resolve, !error));
    });
  }

  close(code = 1000, reason = ""): void {
    // Older versions of `ws` refuse the code only after marking the socket as closing, and it then never closes.
    if (!isSendable(code)) throw new TypeError(`${code} is no close code to send. Use 1000, or one from 3000 to 4999.`);
    const fitting = Buffer.alloc(REASON_BYTES);
    // `write` leaves out a character that does not fit whole.
    this.ws.close(code, fitting.subarray(0, fitting.write(reason)));
    this.readsOn = true;
    this.ws.resume();
  }

  /** Notes that bytes have come. A pong can be stuck behind a long message on a slow line. */
  hear(): void {
    this.heard = true;
  }

  private dropIfBehind(): void {
    const { ws, cxt, options } = this;
    if (ws.readyState !== ws.OPEN || ws.bufferedAmount <= options.bufferBytes) return;
    const route = cxt.get("route.Name");
    cxt.log.warn(`${route}: a client fell ${options.bufferBytes} bytes behind (bufferBytes), and was dropped.`);
    ws.terminate();
  }

  /** A handler that only sends must still learn of a close, which would lie behind the messages that it ignores. */
  private stopKeeping(): void {
    this.readsOn = true;
    this.inbox.end(new FatalError("Messages were thrown away, since the handler had not started to read them."));
    this.ws.resume();
  }

  private ping(): void {
    if (this.ws.isPaused && this.pausedAtLastPing && !this.listening) this.stopKeeping();
    this.pausedAtLastPing = this.ws.isPaused;
    // While the socket is not read, its silence means nothing.
    if (!this.heard && !this.ws.isPaused) this.ws.terminate();
    else this.ws.ping();
    this.heard = this.ws.isPaused;
  }
}
