import { Fields } from "./fields.js";
import { HttpError } from "./http-error.js";

/** Turns a field's bytes into text. */
export type Decode = (bytes: Buffer) => string;

/**
 * Parses a query or a form as the URL Standard says. Each character of `input` stands for one byte, and the bytes
 * are UTF-8 unless `decode` is given. Past `most` fields it throws with `status`.
 */
export function parseUrlEncoded(input: string, most: number, status: number, decode?: Decode): Fields {
  const fields = new Fields();
  const plain = !decode && !ENCODED.test(input);
  for (let start = 0; start < input.length; ) {
    let end = input.indexOf("&", start);
    if (end < 0) end = input.length;
    if (end > start) {
      if (fields.size >= most) throw tooManyFields(status, most);
      const pair = input.slice(start, end);
      const equals = pair.indexOf("=");
      const name = equals < 0 ? pair : pair.slice(0, equals);
      const value = equals < 0 ? "" : pair.slice(equals + 1);
      if (plain) fields.add(name, value);
      else fields.add(unescaped(name, decode), unescaped(value, decode));
    }
    start = end + 1;
  }
  return fields;
}

export function tooManyFields(status: number, most: number): HttpError {
  return new HttpError(status, `There are more than ${most} fields (limit "fields").`, { code: "too-many-fields" });
}

const ENCODED = /[%+\x80-\xff]/;

function unescaped(text: string, decode: Decode | undefined): string {
  if (!decode && !ENCODED.test(text)) return text;
  const bytes = percentDecode(text.replaceAll("+", " "));
  return decode ? decode(bytes) : bytes.toString();
}

/** The bytes that a text of one character a byte spells. A `%` that starts no escape stands for itself. */
export function percentDecode(text: string): Buffer {
  const bytes = Buffer.from(text, "latin1");
  let length = 0;
  for (let at = 0; at < bytes.length; at++) {
    const escaped = bytes[at] === 0x25 ? hex(bytes[at + 1]) * 16 + hex(bytes[at + 2]) : Number.NaN;
    if (Number.isNaN(escaped)) bytes[length++] = bytes[at] as number;
    else {
      bytes[length++] = escaped;
      at += 2;
    }
  }
  return bytes.subarray(0, length);
}

function hex(byte = 0): number {
  if (byte >= 0x30 && byte <= 0x39) return byte - 0x30;
  const lower = byte | 0x20;
  return lower >= 0x61 && lower <= 0x66 ? lower - 0x57 : Number.NaN;
}
