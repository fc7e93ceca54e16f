import { isUtf8 } from "node:buffer";
import { extname } from "node:path";
import loadMimeTypes from "./load-mime-types.cjs";

export const UNKNOWN_TYPE = "application/octet-stream";

let loaded: typeof import("mime-types") | undefined;

function mimeTypes(): typeof import("mime-types") {
  loaded ??= loadMimeTypes() as typeof import("mime-types");
  return loaded;
}

export function mediaTypeOf(name: string): string | undefined {
  return mimeTypes().lookup(extname(name)) || undefined;
}

/** Text is labelled UTF-8 unless its bytes show otherwise: a wrong label would override the file's own. */
export function contentTypeOf(name: string, bytes: Uint8Array | undefined): string {
  const type = mediaTypeOf(name) ?? UNKNOWN_TYPE;
  return mimeTypes().charset(type) === "UTF-8" && (!bytes || isUtf8(bytes)) ? `${type}; charset=utf-8` : type;
}
