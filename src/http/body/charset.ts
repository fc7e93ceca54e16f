import { isUtf8 } from "node:buffer";
import { HttpError } from "../http-error.js";
import type { Decode } from "../urlencoded.js";
import loadIconv from "./load-iconv.cjs";

/** The encoding that a byte-order mark announces, and the bytes after it. UTF-32 first: its mark starts as UTF-16's. */
export function sniff(bytes: Buffer): { charset: string | undefined; rest: Buffer } {
  if ((bytes[0] ?? 1) >= 0xef || bytes[0] === 0) {
    for (const [charset, mark] of MARKS) {
      if (mark.equals(bytes.subarray(0, mark.length))) return { charset, rest: bytes.subarray(mark.length) };
    }
  }
  return { charset: undefined, rest: bytes };
}

const MARKS = Object.entries({
  "utf-8": "efbbbf",
  "utf-32le": "fffe0000",
  "utf-32be": "0000feff",
  "utf-16le": "fffe",
  "utf-16be": "feff",
}).map(([charset, hex]) => [charset, Buffer.from(hex, "hex")] as const);

/**
 * Turns bytes into text, by their byte-order mark, else by `charset`, else as UTF-8. Bytes that are not valid in
 * that encoding are a 400, and an unknown charset is a 415: the text is never garbled.
 */
export function decodeText(bytes: Uint8Array, charset?: string): string {
  const sniffed = sniff(Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length));
  return (decoderFor(sniffed.charset ?? charset) ?? strictUtf8)(sniffed.rest);
}

export function strictUtf8(bytes: Buffer): string {
  const text = bytes.toString();
  if (text.includes("\ufffd") && !isUtf8(bytes)) throw garbled("UTF-8. Send UTF-8, or name the charset");
  return text;
}

/** The decoder for a charset's label, as the Encoding Standard reads it. Undefined for UTF-8, and for no label. */
export function decoderFor(label: string | undefined): Decode | undefined {
  if (!label || /^utf-?8$/i.test(label)) return undefined;
  const standard = standardDecoder(label);
  if (standard?.encoding === "utf-8") return undefined;
  // Node 20's TextDecoder reads windows-1252, which is also what ISO-8859-1 means on the web, as Latin-1.
  if (standard && standard.encoding !== "windows-1252") {
    return (bytes) => {
      try {
        return standard.decode(bytes);
      } catch {
        throw garbled(label);
      }
    };
  }
  const iconv = loadIconv();
  const encoding = standard?.encoding ?? label;
  // iconv-lite also knows Node's binary-to-text encodings, which are no charsets, and UTF-7, which hides markup.
  if (iconv.encodingExists(encoding) && !/base64|hex|binary|utf.?7/i.test(encoding)) {
    return (bytes) => iconv.decode(bytes, encoding);
  }
  throw new HttpError(415, `The charset "${label}" is unknown. Send UTF-8.`, { code: "unsupported-charset" });
}

function standardDecoder(label: string): InstanceType<typeof TextDecoder> | undefined {
  try {
    return new TextDecoder(label, { fatal: true });
  } catch {
    return undefined;
  }
}

function garbled(what: string): HttpError {
  return new HttpError(400, `The text is not valid ${what}.`, { code: "malformed-body" });
}
