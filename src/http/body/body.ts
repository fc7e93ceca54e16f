import { Readable } from "node:stream";
import { andThen, FatalError, type MaybePromise, toError } from "../../core/index.js";
import { type Codec, findCodec } from "../codecs.js";
import type { Exchange } from "../exchange.js";
import type { Fields } from "../fields.js";
import { type HeaderValue, parseHeaderValue } from "../header-value.js";
import { HttpError } from "../http-error.js";
import type { HttpRequest } from "../request.js";
import type { Wire } from "../wire.js";
import { decodeText } from "./charset.js";
import { type Counts, checkCounts } from "./counts.js";
import { parseForm, withBareLists } from "./form.js";
import { checkDepth, parseJSON } from "./json.js";
import { type Bound, chunksOf, collect, tooLarge } from "./read.js";
import type { Upload } from "./upload.js";

/** A parsed body: a form has `fields` and perhaps `files`, and any other has a `value`. An empty one has neither. */
export interface Content {
  readonly value?: unknown;
  readonly fields?: Fields;
  readonly files?: Fields<Upload>;
  /** @internal */
  readonly counts?: Counts;
}

const FORM = "application/x-www-form-urlencoded";
const EMPTY = Buffer.alloc(0);

/** A request's body, read when it is first asked for and kept, so that it can be asked for in several forms. */
export class Body {
  /** The media type in lower case, or `""`. */
  readonly type: string;
  private readonly contentType: HeaderValue;
  private readonly exchange: Exchange & Wire;
  /** Settles when the one reading of the wire is over. */
  private reading: Promise<unknown> | undefined = undefined;
  private raw: Buffer | undefined = undefined;
  private parsed: MaybePromise<Content> | undefined = undefined;
  private size = 0;
  private streamed = false;

  /** @internal */
  constructor(request: HttpRequest, exchange: Exchange & Wire) {
    this.exchange = exchange;
    this.contentType = parseHeaderValue(request.header("content-type") ?? "");
    this.type = this.contentType.value;
    if (!exchange.hasBody) this.raw = EMPTY;
  }

  /** The exact bytes, after any `Content-Encoding` is undone. */
  bytes(): MaybePromise<Buffer> {
    this.adoptParsed();
    if (this.raw) return this.raw;
    if (!this.reading) return this.read((bytes) => bytes);
    return this.reading.then(() => this.raw ?? Promise.reject(tooLarge(this.bound("bodyBytes"))));
  }

  /** The text, by its byte-order mark or charset. */
  text(): MaybePromise<string> {
    return andThen(this.bytes(), (bytes) => this.decode(bytes));
  }

  /** The bytes as they arrive, under the `uploadBytes` limit. They are not kept, so nothing can read them again. */
  stream(): Readable {
    this.adoptParsed();
    const chunks = this.raw || this.reading ? this.replay() : chunksOf(this.claim(), this.bound("uploadBytes"));
    this.streamed = true;
    // The error also reaches whoever reads the stream; with nobody reading, it must not end the process.
    return Readable.from(chunks, { objectMode: false }).on("error", () => {});
  }

  /** The body parsed by its media type: JSON, a form, text, or a type with a codec. Any other is a 415. */
  content(): MaybePromise<Content> {
    this.adoptParsed();
    if (this.parsed) return this.parsed;
    let parsed: MaybePromise<Content>;
    if (this.type === "multipart/form-data" && this.raw !== EMPTY) parsed = this.multipart();
    else if (this.raw || this.reading) parsed = andThen(this.bytes(), (bytes) => this.parse(bytes));
    else parsed = this.read((bytes) => this.parse(bytes));
    this.parsed = parsed;
    return parsed;
  }

  /** @internal Holds a body that was read in `@before` to the limits of the route. */
  recheck(): void {
    const bound = this.bound(this.type === "multipart/form-data" ? "uploadBytes" : "bodyBytes");
    if (this.size > bound.bytes) throw tooLarge(bound);
    if (!this.parsed || this.parsed instanceof Promise) return;
    if (this.parsed.counts) checkCounts(this.parsed.counts, this.exchange.limits);
    checkDepth(this.parsed.value, this.exchange.limits.depth);
  }

  private bound(name: Bound["name"]): Bound {
    return { name, bytes: this.exchange.limits[name] };
  }

  /** Takes over what a body parser has made of the body. One may run at any step until we read the body ourselves. */
  private adoptParsed(): void {
    if (this.raw || this.reading || this.parsed || this.streamed || !this.exchange.bodyConsumed) return;
    const value = this.exchange.parsedBody;
    if (Buffer.isBuffer(value)) this.raw = value;
    else if (value !== undefined) this.parsed = { value: this.type === FORM ? withBareLists(value) : value };
  }

  private claim(): Wire {
    if (this.streamed) throw new FatalError("The body was read as a stream, so it cannot be read again.");
    if (this.exchange.bodyConsumed) {
      throw new FatalError(
        "A middleware, or the framework around this app, has read the body. Mount the app before its body parser.",
      );
    }
    return this.exchange;
  }

  private read<T>(finish: (bytes: Buffer) => MaybePromise<T>): Promise<T> {
    const reading = collect(this.claim(), this.bound("bodyBytes"), (bytes) => {
      this.raw = bytes;
      this.size = bytes.length;
      return finish(bytes);
    });
    this.reading = reading;
    return reading;
  }

  private async *replay(): AsyncGenerator<Buffer> {
    yield await this.bytes();
  }

  private decode(bytes: Buffer): string {
    return decodeText(bytes, this.contentType.params.get("charset"));
  }

  private parse(bytes: Buffer): MaybePromise<Content> {
    if (bytes.length === 0) return this.keep({});
    const { type } = this;
    const { limits, stepContext } = this.exchange;
    const codec = findCodec(stepContext, type);
    if (codec?.decode) return this.decodeWith(codec, bytes);
    if (type === "application/json" || type.endsWith("+json") || type === "text/json") {
      return this.keep({ value: parseJSON(this.decode(bytes), limits.depth) });
    }
    if (type === FORM) {
      const fields = parseForm(bytes, this.contentType.params.get("charset"), limits.fields);
      return this.keep({ fields, counts: { fields: fields.size, files: 0, textBytes: 0 } });
    }
    if (type.startsWith("text/")) return this.keep({ value: this.decode(bytes) });
    const message = `${type ? `A body of type ${type}` : "A body with no Content-Type"} cannot be read.`;
    throw new HttpError(415, `${message} Send JSON or a form.`, { code: "unsupported-media-type" });
  }

  private async decodeWith(codec: Codec, bytes: Buffer): Promise<Content> {
    const { depth } = this.exchange.limits;
    try {
      const charset = this.contentType.params.get("charset");
      const value = await codec.decode?.({ bytes, text: () => this.decode(bytes), charset, depth });
      return this.keep({ value });
    } catch (cause) {
      if (cause instanceof HttpError) throw cause;
      const message = `The body is not valid ${this.type}: ${toError(cause).message}`;
      throw new HttpError(400, message, { code: "malformed-body", cause });
    }
  }

  private multipart(): Promise<Content> {
    const { limits, cxt } = this.exchange;
    const fresh = !this.raw && !this.reading;
    const chunks = fresh ? this.tee(chunksOf(this.claim(), this.bound("uploadBytes"))) : this.replay();
    const parsing = import("./multipart.js")
      .then(({ parseMultipart }) => parseMultipart(chunks, this.contentType, limits, cxt))
      .then((content) => this.keep(content));
    if (fresh) this.reading = parsing;
    return parsing;
  }

  /** Keeps the bytes of a multipart body too, while they are few enough for `bytes()` to give them. */
  private async *tee(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
    let kept: Buffer[] | undefined = [];
    for await (const chunk of chunks) {
      this.size += chunk.length;
      if (this.size > this.exchange.limits.bodyBytes) kept = undefined;
      kept?.push(chunk);
      yield chunk;
    }
    this.raw = kept && Buffer.concat(kept);
  }

  private keep(content: Content): Content {
    this.parsed = content;
    return content;
  }
}
