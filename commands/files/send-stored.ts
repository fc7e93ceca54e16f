import { type Context, FatalError, type MaybePromise, Reroute } from "../../src/core/index.js";
import { HttpError } from "../../src/http/http-error.js";
import type { HeaderInput, Reply, Writer } from "../../src/http/reply.js";
import { replyFor } from "../reply/target.js";
import type { Asked } from "./asked.js";
import { fileStream } from "./file-stream.js";
import { failedPrecondition, sameVersion } from "./preconditions.js";
import { partialBody, type Range, rangesOf } from "./ranges.js";
import { describe, openFile, type Stored } from "./stored.js";

/** Where a file goes, and what is said of it. */
export interface Delivery {
  readonly asked: Asked;
  readonly reply: Reply;
  readonly status: number;
  readonly contentType: string;
  readonly encoding: string | undefined;
  readonly cacheControl: string | undefined;
  /** Sets of headers, of which a later one wins. */
  readonly headers: readonly (Readonly<Record<string, HeaderInput | undefined>> | undefined)[];
}

export type Outcome = MaybePromise<true | Reroute>;

export const MISSING = new Reroute("@404");

/** Lets `fill` set the exchange's reply, or one that then goes to `writer`. */
export function answer(
  cxt: Context,
  writer: Writer | undefined,
  asked: Asked,
  fill: (reply: Reply) => Outcome,
): Outcome {
  const target = replyFor(cxt, writer);
  if (!target) throw new FatalError('There is no HTTP reply to put the file in. Give a "writer".');
  const { reply, own } = target;
  if (reply.body !== undefined) reply.dropBody();
  if (own || !writer) return fill(reply);
  return Promise.resolve(fill(reply)).then(async (outcome) => {
    if (outcome === true) await reply.writeTo(writer, asked.method);
    return outcome;
  });
}

/** Sets the reply to a file, or to as much of it as the request's conditions and ranges leave. */
export function sendStored(cxt: Context, stored: Stored, delivery: Delivery): Outcome {
  const { bytes } = stored;
  if (!bytes) return stream(cxt, stored.path as string, delivery);
  const pieces = plan(stored, delivery);
  if (pieces === "whole") delivery.reply.body = bytes;
  else if (pieces) {
    const cut = pieces.map((piece) => ("end" in piece ? bytes.subarray(piece.start, piece.end + 1) : piece));
    delivery.reply.body = cut.length === 1 ? cut[0] : Buffer.concat(cut);
  }
  return true;
}

async function stream(cxt: Context, path: string, delivery: Delivery): Promise<true | Reroute> {
  const opened = await openFile(path);
  if (!opened) return MISSING;
  const { handle, stats } = opened;
  cxt.defer(() => handle.close());
  // The headers describe the open file, so they stay true of the body if another file takes its name.
  const stored = describe(path, stats);
  const planned = plan(stored, delivery);
  if (!planned) return true;
  const pieces = planned === "whole" ? [{ start: 0, end: stored.size - 1 }] : planned;
  const length = pieces.reduce((sum, piece) => sum + ("end" in piece ? piece.end + 1 - piece.start : piece.length), 0);
  delivery.reply.setHeader("content-length", length);
  delivery.reply.body = fileStream(handle, pieces);
  return true;
}

/** Sets the status and the headers, and says what the body is made of. Undefined when there is none. */
function plan(stored: Stored, delivery: Delivery): "whole" | (Range | Buffer)[] | undefined {
  const { asked, reply, status, encoding, cacheControl, headers } = delivery;
  // An error page, or the answer to a POST, is not the resource that conditions and ranges speak of.
  const resource = status === 200 && (asked.method === "GET" || asked.method === "HEAD");
  reply.status = status;
  // With no word on it, a browser guesses from the file's age how long to keep it.
  if (cacheControl || !reply.getHeader("cache-control")) reply.setHeader("cache-control", cacheControl ?? "no-cache");
  reply.setHeader("content-type", delivery.contentType);
  if (encoding) reply.setHeader("content-encoding", encoding);
  if (resource) {
    reply.setHeader("etag", stored.etag);
    if (stored.lastModified) reply.setHeader("last-modified", stored.lastModified);
    reply.setHeader("accept-ranges", "bytes");
  }
  for (const each of headers) if (each) reply.setHeaders(each);
  if (!resource) return "whole";

  const failed = failedPrecondition(asked, reply);
  if (failed === 412) {
    throw new HttpError(412, "The file has changed. Ask again with no condition.", { code: "precondition-failed" });
  }
  if (failed === 304) {
    reply.status = 304;
    reply.removeHeader("content-type");
    reply.removeHeader("content-encoding");
    return undefined;
  }
  const { range } = asked.headers;
  const ranges = range && asked.method === "GET" && sameVersion(asked, reply) && rangesOf(`${range}`, stored.size);
  // A content coding would seem to apply to the multipart body, not to its parts.
  return ranges && !(encoding && ranges.length > 1) ? partialBody(reply, ranges, stored.size) : "whole";
}
