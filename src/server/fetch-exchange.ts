import { Readable } from "node:stream";
import type { ReadableStream as NodeReadableStream } from "node:stream/web";
import type { MaybePromise } from "../core/index.js";
import { Exchange } from "../http/exchange.js";
import { clientGone } from "../http/http-error.js";
import type { Wire } from "../http/wire.js";
import type { Site } from "./site.js";

/** A web `Request`, answered with a `Response`. */
export class FetchExchange extends Exchange implements Wire {
  readonly headers: Wire["headers"];
  readonly encrypted: boolean;
  readonly httpVersion = "1.1";
  readonly parsedBody = undefined;
  private source: Readable | undefined;

  constructor(
    site: Site,
    private readonly sent: Request,
    readonly peer: string,
    private readonly answer: (response: Response) => void,
  ) {
    const url = new URL(sent.url);
    super(site, sent.method, url.pathname + url.search, "");
    this.headers = { host: url.host, ...Object.fromEntries(sent.headers) };
    this.encrypted = url.protocol === "https:";
  }

  get hasBody(): boolean {
    return this.sent.body !== null;
  }

  get aborted(): boolean {
    return this.sent.signal.aborted;
  }

  openBody(): Readable {
    // Whoever reads it learns of a failure from its closing early.
    this.source = Readable.fromWeb(this.sent.body as NodeReadableStream).on("error", () => {});
    return this.source;
  }

  discardBody(): void {
    this.source?.destroy();
  }

  deliver(): MaybePromise<void> {
    const status = this.reply.seal(this.sentMethod);
    const { body } = this.reply;
    if (body instanceof Readable) return this.stream(body, status);
    // Given a string, Response would add a Content-Type that no step chose.
    this.answer(this.response(typeof body === "string" ? Buffer.from(body) : body, status));
  }

  delivered(): void {}

  giveUp(): void {
    this.answer(new Response(null, { status: 500 }));
  }

  protected override watch(): void {
    if (this.aborted) this.abort(clientGone());
    else this.sent.signal.addEventListener("abort", () => this.abort(clientGone()));
  }

  private response(body: Uint8Array | ReadableStream | undefined, status: number): Response {
    const lines = Object.entries(this.reply.headers());
    const headers = lines.flatMap(([name, value]) => [value].flat().map((line) => [name, line]));
    return new Response(body as ConstructorParameters<typeof Response>[0], { status, headers });
  }

  /** Answers when the first chunk is there, so that a stream that fails at once is an error's reply. */
  private async stream(body: Readable, status: number): Promise<void> {
    const chunks = body[Symbol.asyncIterator]();
    const leave = (): void => {
      this.abort(clientGone());
      body.destroy(clientGone());
    };
    if (this.aborted) leave();
    this.sent.signal.addEventListener("abort", leave);
    let first: IteratorResult<string | Uint8Array> | undefined = await chunks.next();

    await new Promise<void>((over) => {
      let cancelled = false;
      const cancel = (): void => {
        cancelled = true;
        over(leave());
      };
      const pull = async (controller: ReadableStreamDefaultController): Promise<void> => {
        try {
          const { done, value } = first ?? (await chunks.next());
          first = undefined;
          if (cancelled) return;
          if (done) return over(controller.close());
          const bytes = typeof value === "string" ? Buffer.from(value) : value;
          this.reply.sentBytes += bytes.byteLength;
          controller.enqueue(bytes);
        } catch (error) {
          this.report(error as Error, `${this.route?.name}, sending the reply`, this.cxt);
          over(controller.error(error));
        }
      };
      this.sent.signal.addEventListener("abort", () => over());
      this.answer(this.response(new ReadableStream({ pull, cancel }), status));
    });
  }
}
