import type { ServerResponse } from "node:http";
import { Readable, type Writable } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { ReadableStream } from "node:stream/web";
import { FatalError, type MaybePromise } from "../core/index.js";
import { HeaderList } from "./header-list.js";

export type { HeaderInput } from "./header-list.js";

/** What a reply can carry. A web stream or any async iterable of text or bytes becomes a `Readable`. */
export type ReplyBody = string | Uint8Array | AsyncIterable<string | Uint8Array>;
/** A writable stream, such as `process.stdout` or a `ServerResponse`. */
export interface Writer {
  write(chunk: string | Uint8Array): unknown;
}

const ABOUT_THE_BODY = [
  ...["type", "length", "encoding", "language", "range", "disposition", "location"].map((name) => `content-${name}`),
  ...["etag", "last-modified", "expires", "accept-ranges", "location"],
];

/** The answer to a request. Commands fill it in, and it is sent once, at the end, so a later step can change it. */
export class Reply extends HeaderList {
  /** Bytes of body that have gone to the client. */
  sentBytes = 0;
  /** @internal */
  sendHooks: ((reply: Reply) => MaybePromise<unknown>)[] | undefined = undefined;
  private code: number | undefined = undefined;
  private content: string | Uint8Array | Readable | undefined = undefined;
  private streams: Partial<Readable>[] | undefined = undefined;

  /** Undefined until a step sets it. The reply then leaves as 200, or as 204 with no body. */
  get status(): number | undefined {
    return this.code;
  }

  set status(status: number | undefined) {
    if (status !== undefined && !(Number.isInteger(status) && status <= 599 && (status >= 200 || status === 101))) {
      throw new FatalError(`A reply's status is from 200 to 599, not ${status}.`);
    }
    this.code = status;
  }

  get body(): string | Uint8Array | Readable | undefined {
    return this.content;
  }

  /**
   * A stream that is set here is destroyed when the request is over, whether it was sent or not. It may get a
   * `sent` event for each chunk that has left, after which it can use that chunk's memory again.
   */
  set body(body: ReplyBody | undefined) {
    this.content = typeof body === "object" && !ArrayBuffer.isView(body) ? this.adopt(body) : body;
  }

  /**
   * Runs `hook` on the finished reply, an error's too, just before it leaves: to compress it, say. The last one
   * added runs first, so a step in `@before` sees what the route's own hooks made.
   */
  onSend(hook: (reply: Reply) => MaybePromise<unknown>): void {
    this.sendHooks ??= [];
    this.sendHooks.push(hook);
  }

  /** Drops the body and the headers that describe it, and keeps the others. */
  dropBody(): void {
    this.content = undefined;
    if (this.lines.length === 0 && !this.underlying) return;
    for (const name of ABOUT_THE_BODY) this.removeHeader(name);
    // Permission to cache was given for that body. A ban holds for whatever takes its place.
    if (!/no-store|no-cache/i.test(this.getHeader("cache-control") ?? "")) this.removeHeader("cache-control");
  }

  /**
   * Writes the reply to a stream of the caller's own, in place of the exchange's. A `ServerResponse` gets the status
   * and the headers too, and is ended; any other stream gets the body, and stays open.
   */
  async writeTo(writer: Writer, method = "GET"): Promise<void> {
    const response = "writeHead" in writer ? (writer as ServerResponse) : undefined;
    const status = this.seal(method);
    if (response && !response.headersSent) response.writeHead(status, this.headers());
    const { content } = this;
    try {
      if (content instanceof Readable) await pipeline(this.counted(content), writer as Writable, { end: false });
      else if (content !== undefined) writer.write(content);
    } catch (error) {
      // Half a reply must not pass for a whole one.
      response?.destroy(error as Error);
      throw error;
    } finally {
      this.dispose();
    }
    response?.end();
  }

  /** @internal Counts a chunk of a streamed body as sent, and gives its bytes. It throws for one that does not fit. */
  countChunk(chunk: string | Uint8Array): Uint8Array {
    const bytes = typeof chunk === "string" ? Buffer.from(chunk) : chunk;
    if (!ArrayBuffer.isView(bytes)) throw new FatalError("A reply's stream must give text or bytes.");
    if (this.sentBytes + bytes.byteLength > this.declaredLength) {
      throw new FatalError("The stream is longer than its Content-Length.");
    }
    this.sentBytes += bytes.byteLength;
    return bytes;
  }

  /** @internal The failure, if a streamed body that has ended was too short. */
  shortfall(): Error | undefined {
    return this.sentBytes < this.declaredLength
      ? new FatalError("The stream ended before its Content-Length.")
      : undefined;
  }

  /** @internal Settles the status, and makes the body and `Content-Length` agree with it and with the method. */
  seal(method: string): number {
    const { content } = this;
    const status = this.code ?? (content === undefined ? 204 : 200);
    this.code = status;
    // How the body is framed is the transport's to say.
    this.removeHeader("transfer-encoding");
    this.removeHeader("trailer");
    // Node joins a text body to the head, and would encode a Latin-1 header as UTF-8 along with it.
    if (this.mayHaveLatin1 && typeof content === "string") this.content = Buffer.from(content);
    if (status === 204 || status === 304 || status === 101) {
      this.content = undefined;
      this.removeHeader("content-length");
      return status;
    }
    const head = method === "HEAD";
    const body = status === 205 ? "" : (content ?? "");
    // Only its maker knows the length of a stream, or of a body that was left out because the request is HEAD.
    if (!(body instanceof Readable) && !(head && content === undefined && this.getHeader("content-length"))) {
      const length = typeof body === "string" ? Buffer.byteLength(body) : body.byteLength;
      this.putLine("content-length", `${length}`);
      if (!head) this.sentBytes = length;
    }
    if (head || status === 205) this.content = undefined;
    return status;
  }

  /** @internal */
  dispose(): void {
    if (this.streams) for (const stream of this.streams) stream.destroy?.();
  }

  /** NaN when there is none, which no count is over or under. */
  private get declaredLength(): number {
    return Number(this.getHeader("content-length"));
  }

  private async *counted(stream: Readable): AsyncGenerator<string | Uint8Array> {
    for await (const chunk of stream) {
      this.countChunk(chunk);
      yield chunk;
    }
    const failure = this.shortfall();
    if (failure) throw failure;
  }

  private adopt(body: AsyncIterable<string | Uint8Array>): Readable {
    const stream =
      body instanceof Readable
        ? body
        : "getReader" in body
          ? Readable.fromWeb(body as ReadableStream)
          : Readable.from(body);
    // A stream can fail before it is sent, as that of a missing file does. Sending it finds the error.
    stream.on("error", () => {});
    // Another library's stream is only iterated, and not before it is sent.
    const foreign = body as Partial<Readable>;
    if (stream !== body && typeof foreign.on === "function") {
      foreign.on("error", (error) => stream.destroy(error));
      this.streams = [...(this.streams ?? []), foreign];
    }
    this.streams ??= [];
    this.streams.push(stream);
    return stream;
  }
}
