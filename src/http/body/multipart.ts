import { isUtf8 } from "node:buffer";
import type { Readable } from "node:stream";
import { setImmediate } from "node:timers/promises";
import { Dicer } from "@fastify/busboy";
import type { Context, Limits } from "../../core/index.js";
import { Fields } from "../fields.js";
import { type HeaderValue, parseHeaderValue } from "../header-value.js";
import { HttpError } from "../http-error.js";
import { percentDecode } from "../urlencoded.js";
import type { Content } from "./body.js";
import { decodeText } from "./charset.js";
import { checkCounts } from "./counts.js";
import { Spool, type Upload } from "./upload.js";

interface Part {
  disposition: ReadonlyMap<string, string>;
  type?: HeaderValue;
  transferEncoding?: string;
  /** A file goes to a spool, and a field stays here. */
  sink: Spool | Buffer[];
}

/** What a part's boundary and headers may take before they count as the form's text. */
const FRAME_BYTES = 1024;
const SLICE_BYTES = 64 * 1024;

/**
 * Reads a multipart form whole, so that any field can be asked for in any order. Busboy's splitter finds the parts;
 * their text is decoded here, because Busboy itself garbles every legacy charset but Latin-1.
 */
export async function parseMultipart(
  chunks: AsyncIterable<Buffer> | Iterable<Buffer>,
  { params }: HeaderValue,
  limits: Required<Limits>,
  cxt: Context,
): Promise<Content> {
  const boundary = params.get("boundary");
  if (!boundary || !/^[ -~]{1,200}$/.test(boundary)) throw malformed("its Content-Type names no usable boundary");
  const parts: Part[] = [];
  const spools = new Set<Spool>();
  const counts = { fields: 0, files: 0, textBytes: 0 };
  let fileBytes = 0;
  // The loop below paces the reading, so the splitter never has to pause.
  const dicer = new Dicer({ boundary, partHwm: Number.MAX_SAFE_INTEGER } as Dicer.Config);
  let done = false;
  const finished = new Promise<void>((resolve, reject) => {
    dicer.on("finish", () => {
      done = true;
      resolve();
    });
    dicer.on("error", () => reject(malformed("it ends before its closing boundary")));
  });
  finished.catch(() => {});

  dicer.on("part", (stream: Readable) => {
    const part: Part = { disposition: new Map(), sink: [] };
    parts.push(part);
    counts.fields++;
    stream.on("error", () => {});
    stream.on("header", (headers: Record<string, string[] | undefined>) => {
      const type = headers["content-type"]?.[0];
      const disposition = parseHeaderValue(headers["content-disposition"]?.[0] ?? "").params;
      part.disposition = disposition;
      part.type = type === undefined ? undefined : parseHeaderValue(type);
      part.transferEncoding = headers["content-transfer-encoding"]?.[0];
      counts.textBytes += disposition.get("name")?.length ?? 0;
      if (disposition.has("filename") || disposition.has("filename*")) part.sink = new Spool();
      if (disposition.get("filename") || disposition.get("filename*")) countFile(part.sink as Spool);
    });
    stream.on("data", (chunk: Buffer) => {
      const { sink } = part;
      if (Array.isArray(sink)) {
        counts.textBytes += chunk.length;
        sink.push(chunk);
      } else {
        if (!spools.has(sink)) countFile(sink);
        fileBytes += chunk.length;
        sink.add(chunk);
      }
    });
  });

  /** A file input that was left empty sends a part with no file name and no content, which is no file. */
  function countFile(spool: Spool): void {
    cxt.defer(() => spool.remove());
    spools.add(spool);
    counts.fields--;
    counts.files++;
  }

  let received = 0;
  for await (const chunk of inSlices(chunks)) {
    if (cxt.lifetime?.ended) throw malformed("the request was over before it had arrived");
    received += chunk.length;
    if (!done) dicer.write(chunk);
    // The parts' streams give their data on a later tick.
    await setImmediate();
    const textBytes = Math.max(counts.textBytes, received - fileBytes - FRAME_BYTES * (parts.length + 1));
    // The part under way may yet turn out to be a file.
    checkCounts({ ...counts, textBytes, fields: counts.fields - 1 }, limits);
    for (const spool of spools) await spool.spill();
  }
  if (!done) dicer.end();
  await finished;
  checkCounts(counts, limits);
  return { ...(await assemble(parts, params.get("charset"))), counts };
}

/** The limits are checked between chunks, and a transport may give the whole body as one. */
async function* inSlices(chunks: AsyncIterable<Buffer> | Iterable<Buffer>): AsyncGenerator<Buffer> {
  for await (const chunk of chunks) {
    for (let at = 0; at < chunk.length; at += SLICE_BYTES) yield chunk.subarray(at, at + SLICE_BYTES);
  }
}

async function assemble(parts: readonly Part[], named: string | undefined): Promise<Content> {
  const fields = new Fields();
  const files = new Fields<Upload>();
  const marker = parts.find((part) => part.disposition.get("name") === "_charset_")?.sink;
  const charset = named ?? (Array.isArray(marker) ? Buffer.concat(marker).toString() : undefined);
  for (const { disposition, type, transferEncoding, sink } of parts) {
    const name = paramText(disposition, "name", charset);
    if (name === undefined) throw malformed("a part has no name");
    if (/base64|quoted-printable/i.test(transferEncoding ?? "")) {
      const message = `The part "${name}" has a Content-Transfer-Encoding. Send its bytes as they are.`;
      throw new HttpError(415, message, { code: "unsupported-encoding" });
    }
    if (Array.isArray(sink)) fields.add(name, decodeText(Buffer.concat(sink), type?.params.get("charset") ?? charset));
    else {
      // Old clients send the whole path.
      const filename = paramText(disposition, "filename", charset)?.split(/[/\\]/).pop() ?? "";
      if (filename === "" && sink.size === 0) continue;
      files.add(name, await sink.toUpload(filename, type?.value ?? "text/plain"));
    }
  }
  return { fields, files };
}

function paramText(params: Part["disposition"], name: string, charset: string | undefined): string | undefined {
  const [, label, escaped] = /^([\w-]+)'[^']*'(.*)$/s.exec(params.get(`${name}*`) ?? "") ?? [];
  if (escaped !== undefined) return decodeText(percentDecode(escaped), label);
  const sent = params.get(name);
  if (sent === undefined) return undefined;
  const bytes = Buffer.from(sent, "latin1");
  // Browsers escape these three characters in a name, and no others.
  return decodeText(bytes, isUtf8(bytes) ? undefined : charset).replace(/%(22|0D|0A)/g, decodeURIComponent);
}

function malformed(why: string): HttpError {
  return new HttpError(400, `The multipart body is malformed: ${why}.`, { code: "malformed-body" });
}
