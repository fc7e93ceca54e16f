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

export interface FileHeaders {
  readonly cacheControl: string | undefined;
  readonly headers: Headers | undefined;
}

export const perFile = optional(
  trusted(guard<PerFile>("a function of a file's path", (value) => typeof value === "function")),
);

/** A file's own cache time replaces the step's, and its headers are added to the step's. */
export function headersOfFile(ask: PerFile, path: string, step: FileHeaders): FileHeaders {
  const own = ask(path);
  if (!own) return step;
  const { maxAge, immutable, headers, ...unknown } = own;
  if (!isRecord(own) || Object.keys(unknown).length > 0 || !Number.isInteger(maxAge ?? 0)) {
    throw new FatalError(
      `For "${path}", perFile must return undefined, or an object with any of maxAge (whole seconds), immutable and headers.`,
    );
  }
  const timed = maxAge !== undefined || immutable !== undefined;
  return {
    cacheControl: timed ? cacheControlOf({ maxAge, immutable: immutable ?? false }) : step.cacheControl,
    headers: headers ? { ...step.headers, ...headers } : step.headers,
  };
}
