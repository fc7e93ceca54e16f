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

const RESOLVED = Promise.resolve();

/** The whole body, decompressed, as `finish` makes it. */
export function collect<T>(wire: Wire, bound: Bound, finish: (bytes: Buffer) => T | Promise<T>): Promise<T> {
  if (wire.headers["content-encoding"] !== undefined) return gather(chunksOf(wire, bound)).then(finish);
  // A small body comes in the same packet as its headers, and is there by the time that a promise settles.
  return RESOLVED.then(() => {
    const whole = wire.takeArrivedBody?.(bound.bytes);
    return whole ? finish(whole) : listen(wire, bound, finish);
  });
}

function listen<T>(wire: Wire, bound: Bound, finish: (bytes: Buffer) => T | Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const source = open(wire, bound);
    const chunks: Buffer[] = [];
    let size = 0;
    let ended = false;
    source.on("data", (chunk: Buffer) => {
      size += chunk.length;
      if (size <= bound.bytes) chunks.push(chunk);
      else if (size - chunk.length <= bound.bytes) reject(tooLarge(bound));
    });
    source.on("end", () => {
      if (wire.aborted) return reject(clientGone());
      ended = true;
      try {
        if (size <= bound.bytes) resolve(finish(chunks.length === 1 ? (chunks[0] as Buffer) : Buffer.concat(chunks)));
      } catch (error) {
        reject(error);
      }
    });
    source.on("close", () => ended || reject(clientGone()));
  });
}

async function gather(source: AsyncIterable<Buffer>): Promise<Buffer> {
  const chunks: Buffer[] = [];
  for await (const chunk of source) chunks.push(chunk);
  return Buffer.concat(chunks);
}

/** The body, decompressed, a chunk at a time. To stop early leaves the connection open for the reply. */
export async function* chunksOf(wire: Wire, bound: Bound): AsyncGenerator<Buffer> {
  const decompressors = await decompressorsFor(String(wire.headers["content-encoding"] ?? ""));
  if (decompressors.length === 0) return yield* limited(received(wire, bound), bound, bound.bytes);
  // Compression can add a little, and endless input that decodes to nothing must still end.
  const sent = limited(received(wire, undefined), bound, 2 * bound.bytes + 1024);
  const decoded = pipeline([Readable.from(sent), ...decompressors], () => {}) as unknown as Readable;
  try {
    yield* limited(decoded, bound, bound.bytes);
  } catch (cause) {
    if (cause instanceof HttpError) throw cause;
    const message = `The body is not valid ${wire.headers["content-encoding"]}.`;
    throw new HttpError(400, message, { code: "malformed-body", cause });
  }
}

function open(wire: Wire, bound: Bound | undefined): Readable {
  if (bound && Number(wire.headers["content-length"]) > bound.bytes) throw tooLarge(bound);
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
