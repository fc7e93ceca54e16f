import parseRange from "range-parser";
import { HttpError } from "../../src/http/http-error.js";
import type { Reply } from "../../src/http/reply.js";

/** Offsets in a file. The end is included. */
export interface Range {
  readonly start: number;
  readonly end: number;
}

/** Many small ranges cost more to send than the whole file does. */
const MOST_RANGES = 64;

/** The ranges that a `Range` header asks for, merged where they touch. Undefined when it is to be ignored. */
export function rangesOf(header: string, size: number): Range[] | undefined {
  const specs = /^bytes=/i.test(header) ? header.slice(6).match(/[^,\s][^,]*/g) : null;
  if (!specs || specs.length > MOST_RANGES || size === 0) return undefined;
  // range-parser refuses a suffix that is longer than the file, which means the whole file.
  const fitted = specs.map((spec) => (/^-\d+\s*$/.test(spec) && -Number(spec) > size ? "0-" : spec));
  const ranges = parseRange(size, `bytes=${fitted}`, { combine: true });
  if (ranges !== -1) return ranges === -2 ? undefined : ranges;
  throw new HttpError(416, `The file has ${size} bytes. Ask for a range within them.`, {
    code: "range-not-satisfiable",
    headers: { "content-range": `bytes */${size}` },
  });
}

/** Makes the reply a 206, and gives its body: ranges of the file, with the heads of their parts if there are several. */
export function partialBody(reply: Reply, ranges: readonly Range[], size: number): (Range | Buffer)[] {
  const spell = ({ start, end }: Range): string => `bytes ${start}-${end}/${size}`;
  reply.status = 206;
  if (ranges.length === 1) {
    reply.setHeader("content-range", ranges.map(spell).join());
    return [...ranges];
  }
  const boundary = crypto.randomUUID();
  const head = `--${boundary}\r\nContent-Type: ${reply.getHeader("content-type")}\r\nContent-Range: `;
  reply.setHeader("content-type", `multipart/byteranges; boundary=${boundary}`);
  const parts = ranges.flatMap((range) => [Buffer.from(`${head}${spell(range)}\r\n\r\n`), range, Buffer.from("\r\n")]);
  return [...parts, Buffer.from(`--${boundary}--\r\n`)];
}
