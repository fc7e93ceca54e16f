import type { Transform } from "node:stream";
import { isRecord } from "../../datasources/site/is-record.js";
import { guard } from "../../src/core/index.js";

export type Encoding = "br" | "gzip" | "zstd";
/** One level for all encodings, or one for each. */
export type Level = number | Readonly<Partial<Record<Encoding, number>>>;

/** The functions of node:zlib for one encoding, with the options for one level. */
export interface Compressor {
  sync(body: string | Uint8Array, options: object): Buffer;
  async(body: string | Uint8Array, options: object, done: (error: Error | null, bytes: Buffer) => void): void;
  open(options: object): Transform;
  readonly flush: number;
  readonly options: object;
  /** Its level is so high that even a small body would hold up the event loop. */
  readonly slow: boolean;
}

/** What Node has from 22.15. */
interface Zstd {
  zstdCompressSync: Compressor["sync"];
  zstdCompress: Compressor["async"];
  createZstdCompress: Compressor["open"];
  constants: Record<"ZSTD_c_compressionLevel" | "ZSTD_c_windowLog" | "ZSTD_e_flush", number>;
}

const HIGHEST: Record<string, number> = { gzip: 9, br: 11, zstd: 19 };
/** 256 KiB for each open stream. The libraries' own windows, of up to 8 MiB, are meant for compressing ahead of time. */
const WINDOW_BITS = 18;

export const level = guard<Level>(
  "a whole number from 1 to 9, or an object with one for gzip (1 to 9), br (1 to 11) or zstd (1 to 19)",
  (value) =>
    Object.entries(isRecord(value) ? value : { gzip: value }).every(
      ([name, each]) => Number.isInteger(each) && (each as number) >= 1 && (each as number) <= (HIGHEST[name] ?? 0),
    ),
);

const zlib = () => process.getBuiltinModule("node:zlib");

export function isAvailable(encoding: Encoding): boolean {
  return encoding !== "zstd" || "createZstdCompress" in zlib();
}

export function compressorFor(encoding: Encoding, levels: Level | undefined): Compressor {
  const level = typeof levels === "number" ? levels : levels?.[encoding];
  const slow = (level ?? 0) > 6;
  if (encoding === "zstd") {
    const {
      zstdCompressSync: sync,
      zstdCompress: async,
      createZstdCompress: open,
      constants,
    } = zlib() as unknown as Zstd;
    const params = { [constants.ZSTD_c_compressionLevel]: level ?? 3, [constants.ZSTD_c_windowLog]: WINDOW_BITS };
    return { sync, async, open, flush: constants.ZSTD_e_flush, options: { params }, slow };
  }
  if (encoding === "br") {
    const { brotliCompressSync: sync, brotliCompress: async, createBrotliCompress: open, constants } = zlib();
    const params = { [constants.BROTLI_PARAM_QUALITY]: level ?? 4, [constants.BROTLI_PARAM_LGWIN]: WINDOW_BITS };
    return { sync, async, open, flush: constants.BROTLI_OPERATION_FLUSH, options: { params }, slow };
  }
  const { gzipSync: sync, gzip: async, createGzip: open, constants } = zlib();
  return { sync, async, open, flush: constants.Z_SYNC_FLUSH, options: { level: level ?? 4 }, slow };
}
