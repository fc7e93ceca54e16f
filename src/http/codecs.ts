import type { Context } from "../core/index.js";
import { parseHeaderValue } from "./header-value.js";

/**
 * Reads and writes one media type. `post:` decodes with it, and `Flush` and `Respond` encode with it.
 *
 * @example
 * addCodec(app.context, { type: "text/csv", decode: ({ text }) => parseCSV(text()), encode: toCSV });
 */
export interface Codec {
  /** Such as `application/xml`, which also stands for `text/xml` and every `+xml` type. Parameters go out with each reply. */
  type: string;
  /** The value of a request's body, or a promise of it. What it throws is a 400 with that message. */
  decode?(body: { bytes: Buffer; text(): string; charset: string | undefined; depth: number }): unknown;
  encode?(value: unknown): string | Uint8Array;
}

interface Codecs {
  readonly all: readonly Codec[];
}

/** Registers a codec for requests and replies. It wins over an earlier or a built-in one for the same type. */
export function addCodec(cxt: Context, codec: Codec): void {
  cxt.addDatasource("codecs", { all: [...codecsOf(cxt), codec] } satisfies Codecs);
}

/** The registered codecs, in order. JSON, forms and text are built in, and are not among them. */
export function codecsOf(cxt: Context): readonly Codec[] {
  return cxt.datasource<Codecs>("codecs")?.all ?? [];
}

/** The registered codec for a media type or a `Content-Type`, if there is one. */
export function findCodec(cxt: Context, contentType: string): Codec | undefined {
  const all = cxt.datasource<Codecs>("codecs")?.all;
  if (!all) return undefined;
  const type = parseHeaderValue(contentType).value;
  const find = (wanted: string): Codec | undefined =>
    all.findLast((codec) => parseHeaderValue(codec.type).value === wanted);
  return find(type) ?? find(type.replace(/^.*\+|^text\/(?=xml$)/, "application/"));
}
