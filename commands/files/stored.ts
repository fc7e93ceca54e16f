import { type BigIntStats, constants } from "node:fs";
import { type FileHandle, open, realpath } from "node:fs/promises";
import { nodeCrypto } from "../../datasources/stores/node-crypto.js";

/** One version of a file: in memory if it is small, else on disk. */
export interface Stored {
  readonly size: number;
  readonly etag: string;
  readonly lastModified: string | undefined;
  readonly bytes?: Uint8Array;
  /** Its real path, with no link in it. */
  readonly path?: string;
  /** While a file's stamp stays the same, so do its bytes. */
  readonly stamp?: string;
}

const SMALL_BYTES = 256 * 1024;
/** File times are this coarse at worst, so a file that changed more recently can change again and not show it. */
export const CLOCK_TICK_MS = 2000;
const NOTHING_THERE = new Set(["ENOENT", "ENOTDIR", "ELOOP", "ENAMETOOLONG", "EINVAL"]);

export function storedBytes(content: string | Uint8Array): Stored {
  const bytes = typeof content === "string" ? Buffer.from(content) : content;
  const { createHash } = nodeCrypto();
  const etag = `"${createHash("sha256").update(bytes).digest("base64url").slice(0, 22)}"`;
  return { size: bytes.length, etag, lastModified: undefined, bytes };
}

/** Reads a small file, unless `earlier` has it already, and only describes a large one. */
export async function storedFile(
  path: string,
  seen: BigIntStats,
  earlier: readonly Stored[],
): Promise<Stored | undefined> {
  if (seen.size > SMALL_BYTES) return describe(path, seen);
  const same = earlier.find(({ stamp }) => stamp === stampOf(path, seen));
  if (same) return same;
  const settled = Date.now() - CLOCK_TICK_MS;
  const opened = await openFile(path);
  if (!opened) return undefined;
  const { handle, stats } = opened;
  try {
    const stamp = stats.ctimeMs < settled ? stampOf(path, stats) : undefined;
    return { ...storedBytes(await handle.readFile()), lastModified: lastModifiedOf(stats), stamp };
  } finally {
    await handle.close();
  }
}

/** The change time is in the ETag because no program can set it back, as it can the modification time. */
export function describe(path: string, stats: BigIntStats): Stored {
  const etag = `"${[stats.size, stats.mtimeNs, stats.ctimeNs].map((part) => part.toString(36)).join("-")}"`;
  return { size: Number(stats.size), etag, lastModified: lastModifiedOf(stats), path };
}

/** Opens a file by its real path, unless a link or a FIFO has taken its place since it was found. */
export async function openFile(path: string): Promise<{ handle: FileHandle; stats: BigIntStats } | undefined> {
  const handle = await open(path, constants.O_RDONLY | constants.O_NONBLOCK).catch(unlessMissing);
  if (!handle) return undefined;
  let sound = false;
  try {
    const [stats, real] = await Promise.all([handle.stat({ bigint: true }), realpath(path).catch(unlessMissing)]);
    sound = stats.isFile() && real === path;
    return sound ? { handle, stats } : undefined;
  } finally {
    if (!sound) await handle.close();
  }
}

/** Throws any error but one that says there is no such file. */
export function unlessMissing(error: NodeJS.ErrnoException): undefined {
  if (!NOTHING_THERE.has(error.code ?? "")) throw error;
}

function stampOf(path: string, { ino, size, ctimeNs }: BigIntStats): string {
  return `${path}:${ino}:${size}:${ctimeNs}`;
}

/** Reproducible builds date every file to 1970, which says nothing; and HTTP forbids a date in the future. */
function lastModifiedOf({ mtimeMs }: BigIntStats): string | undefined {
  return mtimeMs > 1000 ? new Date(Math.min(Number(mtimeMs), Date.now())).toUTCString() : undefined;
}
