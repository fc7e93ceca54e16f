import { pipeline, Readable, type Transform } from "node:stream";
import { clientGone, HttpError } from "../http-error.js";
import type { Wire } from "../wire.js";

/** A bound on a body's size, with the name of the limit that set it. */
export interface Bound {
  readonly name: "bodyBytes" | "uploadBytes";
  readonly bytes: number;
}

export function tooLarge({ name, bytes }: Bound): HttpError {
  return new HttpError(413, `The body is larger than ${bytes} bytes (limit "${name}").`, { code: "body-too-large" });
}

/** The whole body, decompressed, as `finish` makes it. */
export function collect<T>(wire: Wire, bound: Bound, finish: (bytes: Buffer) => T | Promise<T>): Promise<T> {
  if (wire.header("content-encoding") !== undefined) return gather(chunksOf(wire, bound)).then(finish);
  const length = Number(wire.header("content-length"));
  const whole = length > 0 && length <= bound.bytes ? wire.readWholeBody(length, checked) : undefined;
  return whole ?? gather(chunksOf(wire, bound)).then(finish);

  function checked(bytes: Buffer): T | Promise<T> {
    // Nothing holds a web `Request` to its Content-Length.
    if (bytes.length > bound.bytes) throw tooLarge(bound);
    return finish(bytes);
  }
}

async function gather(source: AsyncIterable<Buffer>): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of source) chunks.push(chunk);
  return Buffer.concat(chunks);
}

/** The body, decompressed, a chunk at a time. To stop early leaves the connection open for the reply. */
export async function* chunksOf(wire: Wire, bound: Bound): AsyncGenerator<Buffer> {
  const codings = wire.header("content-encoding") ?? "";
  const decompressors = await decompressorsFor(codings);
  let layer: AsyncIterable<Buffer> = received(wire, decompressors.length === 0 ? bound : undefined);
  for (const decompressor of decompressors) {
    // Compression can add a little, and endless input that decodes to nothing must still end, in every layer.
    const encoded = Readable.from(limited(layer, bound, 2 * bound.bytes + 1024));
    layer = pipeline(encoded, decompressor, () => {});
  }
  try {
    yield* limited(layer, bound, bound.bytes);
  } catch (cause) {
    if (cause instanceof HttpError || decompressors.length === 0) throw cause;
    const message = `The body is not valid ${codings}.`;
    throw new HttpError(400, message, { code: "malformed-body", cause });
  }
}

function open(wire: Wire, bound: Bound | undefined): Readable {
  if (bound && Number(wire.header("content-length")) > bound.bytes) throw tooLarge(bound);
  if (wire.aborted) throw clientGone();
  return wire.openBody();
}

async function* received(wire: Wire, bound: Bound | undefined): AsyncGenerator<Buffer> {
  const source = open(wire, bound);
  try {
    yield* source.iterator({ destroyOnReturn: false });
  } catch {
    throw clientGone();
  }
  if (wire.aborted) throw clientGone();
}

async function* limited(source: AsyncIterable<Buffer>, bound: Bound, most: number): AsyncGenerator<Buffer> {
  let size = 0;
  for await (const chunk of source) {
    size += chunk.length;
    if (size > most) throw tooLarge(bound);
    yield chunk;
  }
}

async function decompressorsFor(header: string): Promise<Transform[]> {
  const names = (header.toLowerCase().match(/[^\s,]+/g) ?? []).filter((name) => name !== "identity");
  if (names.length === 0) return [];
  if (names.length > 2 || !names.every((name) => /^((x-)?gzip|deflate|br)$/.test(name))) {
    throw new HttpError(415, `The content encoding "${header}" is not supported. Use gzip, deflate or br.`, {
      code: "unsupported-encoding",
      headers: { "accept-encoding": "gzip, deflate, br" },
    });
  }
  const zlib = await import("node:zlib");
  return names.reverse().map((name) => (name === "br" ? zlib.createBrotliDecompress() : zlib.createUnzip()));
}
