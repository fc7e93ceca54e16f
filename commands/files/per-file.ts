import { isRecord } from "../../datasources/site/is-record.js";
import { FatalError, guard, optional, trusted } from "../../src/core/index.js";
import type { HeaderInput } from "../../src/http/reply.js";
import { cacheControlOf } from "./params.js";

type Headers = Readonly<Record<string, HeaderInput | undefined>>;

/** What one file is sent with, where that differs from the rest of its step. */
export interface FileOptions {
  maxAge?: number;
  immutable?: boolean;
  headers?: Headers;
}

/** It gets the path of the file that was found, below its root: `index.html`, `assets/app-3f9a.js`. */
type PerFile = (path: string) => FileOptions | undefined;

export const perFile = optional(
  trusted(guard<PerFile>("a function of a file's path", (value) => typeof value === "function")),
);

/** What `perFile` says of one file. Its cache time replaces the step's, which is `usual`. */
export function optionsOfFile(
  ask: PerFile,
  path: string,
  usual: string | undefined,
): { cacheControl: string | undefined; headers?: Headers } {
  const own = ask(path);
  if (!own) return { cacheControl: usual };
  const { maxAge, immutable, headers, ...unknown } = own;
  if (!isRecord(own) || Object.keys(unknown).length > 0 || !Number.isInteger(maxAge ?? 0)) {
    throw new FatalError(
      `For "${path}", perFile must return undefined, or an object with any of maxAge (whole seconds), immutable and headers.`,
    );
  }
  const timed = maxAge !== undefined || immutable !== undefined;
  return {
    cacheControl: timed ? cacheControlOf({ maxAge, immutable: immutable ?? false }) : usual,
    headers,
  };
}
