import { Readable } from "node:stream";
import type { ReadableStream as NodeReadableStream } from "node:stream/web";
import { clientGone } from "../http/http-error.js";
import type { Wire } from "../http/wire.js";
import type { Site } from "./site.js";
import type { BodySink } from "./stream-body.js";
import { Transport } from "./transport.js";

type ResponseBody = ConstructorParameters<typeof Response>[0];

/**
 * A web `Request`, answered with a `Response`. Bun and Deno make a request's `headers`, `body` and `signal` only when
 * they are asked for, so none is touched before a step needs it.
 */
export class FetchExchange extends Transport implements Wire {
  readonly httpVersion = "1.1";
  readonly parsedBody = undefined;
  private allHeaders: Wire["headers"] | undefined = undefined;
  /** Deno aborts a request's signal after a successful response too, which is not a client that left. */
  private sentInFull = false;
  private source: Readable | undefined = undefined;
  /** Aborts when the reader of a streamed reply cancels it. */
  private cancelled: AbortController | undefined = undefined;

  constructor(
    site: Site,
    private readonly sent: Request,
    readonly peer: string,
    private readonly answer: (response: Response) => void,
  ) {
    super(site, sent.method, targetOf(sent.url), "");
  }

  get headers(): Wire["headers"] {
    return this.copyHeaders();
  }

  get encrypted(): boolean {
    return this.sent.url.startsWith("https:");
  }

  get hasBody(): boolean {
    const method = this.sentMethod;
    if (method === "GET" || method === "HEAD") return false;
    return Number(this.header("content-length")) > 0 || this.sent.body !== null;
  }

  get bodyConsumed(): boolean {
    return this.sent.bodyUsed;
  }

  get aborted(): boolean {
    return this.sent.signal.aborted;
  }

  get closed(): boolean {
    return this.sentInFull || this.clientLeft;
  }

  get clientLeft(): boolean {
    return !this.sentInFull && (this.aborted || this.cancelled?.signal.aborted === true);
  }

  header(name: string): string | undefined {
    const { allHeaders } = this;
    if (allHeaders) return Object.hasOwn(allHeaders, name) ? (allHeaders[name] as string) : undefined;
    try {
      return this.sent.headers.get(name) ?? (name === "host" ? new URL(this.sent.url).host : undefined);
    } catch {
      // `Headers` throws for a name that no header can have, such as `:authority`.
      return undefined;
    }
  }

  readWholeBody<T>(_length: number, use: (bytes: Buffer) => T | Promise<T>): Promise<T> {
    return this.sent.arrayBuffer().then((bytes) => use(Buffer.from(bytes)), failAsClientGone);
  }

  openBody(): Readable {
    const body = this.sent.body as NodeReadableStream | null;
    // Whoever reads it learns of a failure from its closing early.
    this.source = body ? Readable.fromWeb(body).on("error", () => {}) : Readable.from([]);
    return this.source;
  }

  discardBody(): void {
    this.source?.destroy();
  }

  sendHead(status: number, onDrain: () => void): BodySink {
    this.copyHeaders();
    let queue!: ReadableStreamDefaultController<Uint8Array>;
    const stream = new ReadableStream<Uint8Array>({
      start(controller) {
        queue = controller;
      },
      pull: onDrain,
      cancel: () => this.cancelled?.abort(),
    });
    this.answer(this.response(stream, status));
    return {
      write(bytes) {
        queue.enqueue(bytes);
        return (queue.desiredSize ?? 0) > 0;
      },
      end: () => {
        this.sentInFull = true;
        queue.close();
      },
      cut: (error) => queue.error(error),
    };
  }

  onClientGone(listener: () => void): void {
    this.cancelled ??= new AbortController();
    const onAbort = (): unknown => this.clientLeft && listener();
    if (this.closed) onAbort();
    else for (const { signal } of [this.sent, this.cancelled]) signal.addEventListener("abort", onAbort);
  }

  override deliver(): ReturnType<Transport["deliver"]> {
    const streaming = super.deliver();
    // A client that left before the first chunk has had no `Response`, and the caller still waits for one.
    return streaming?.then(() => {
      if (this.clientLeft) this.answer(new Response(null, { status: clientGone().status }));
    });
  }

  delivered(): void {}

  giveUp(): void {
    this.answer(new Response(null, { status: 500 }));
  }

  protected sendWhole(status: number, body: string | Uint8Array | undefined): void {
    // Only a clean-up hook can still ask about the request.
    if (this.cleanUps) this.copyHeaders();
    this.sentInFull = !(this.cleanUps && this.aborted);
    // Given a string, `Response` adds a Content-Type where no step chose one.
    const untyped = typeof body === "string" && this.reply.getHeader("content-type") === undefined;
    this.answer(this.response(untyped ? Buffer.from(body) : body, status));
  }

  /** Bun and Deno may let go of a request's headers once it has its response, so code that runs later needs a copy. */
  private copyHeaders(): Wire["headers"] {
    this.allHeaders ??= { host: this.header("host"), ...Object.fromEntries(this.sent.headers) };
    return this.allHeaders;
  }

  private response(body: string | Uint8Array | ReadableStream | undefined, status: number): Response {
    const { lines } = this.reply;
    const response = new Response(body as ResponseBody, status === 200 ? undefined : { status });
    // Headers that are given to the constructor would be copied.
    const { headers } = response;
    for (let index = 0; index < lines.length; index += 2) {
      const name = lines[index] as string;
      const value = lines[index + 1] as string | string[];
      if (typeof value === "string") headers.set(name, value);
      else if (name !== "set-cookie") headers.set(name, value.join(", "));
      else for (const line of value) headers.append(name, line);
    }
    return response;
  }
}

/** The path and query of a `Request`'s URL, which is absolute and needs no second parsing. */
function targetOf(url: string): string {
  const path = url.indexOf("/", url.indexOf(":") + 3);
  const fragment = url.indexOf("#", path);
  return path < 0 ? "/" : url.slice(path, fragment < 0 ? url.length : fragment);
}

function failAsClientGone(): never {
  throw clientGone();
}
