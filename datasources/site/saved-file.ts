import { isUtf8 } from "node:buffer";
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { decodeText } from "../../src/http/body/charset.js";
import { parseJSON } from "../../src/http/body/json.js";
import { isRecord } from "./is-record.js";

export function pathOf(file: string | URL): string {
  return file instanceof URL ? fileURLToPath(file) : resolve(file);
}

/** Gives a file's text, with `\n` for each line break, to `parse`. What either throws comes to name the file. */
export function readSaved<T>(file: string | URL, parse: (text: string) => T): T {
  const path = pathOf(file);
  try {
    return parse(decode(readFileSync(path)).replace(/\r\n?/g, "\n"));
  } catch (cause) {
    const { code, message } = cause as NodeJS.ErrnoException;
    throw new Error(`${path}: ${code === "ENOENT" ? "There is no such file." : message}`, { cause });
  }
}

export function parseObject(text: string): Record<string, unknown> {
  if (text.trim() === "") throw new Error("The file is empty. Write {} in it, or remove it.");
  const value = parseJSON(text);
  if (!isRecord(value)) throw new Error("The file must hold one JSON object, between { and }.");
  return value;
}

function decode(bytes: Buffer): string {
  // These files start with an ASCII character, so a zero beside it is UTF-16 with no byte-order mark.
  const charset = bytes[0] === 0 ? "utf-16be" : bytes[1] === 0 ? "utf-16le" : undefined;
  try {
    return decodeText(bytes, charset);
  } catch {
    const lines = bytes.toString("latin1").split("\n");
    const line = lines.findIndex((each) => !isUtf8(Buffer.from(each, "latin1"))) + 1;
    throw new Error(`${line > 0 ? `Line ${line}` : "The text"} is not valid UTF-8. Save the file as UTF-8.`);
  }
}
