import { cookoo } from "cookoo-ts";
import { SendJSON } from "cookoo-ts/commands";
import { z } from "zod";

// Buffer.from skips what it cannot read, so the text is checked first. A "+" in a query arrives as a space.
export const base64 = z.string()
  .transform((text) => text.replace(/[ -]/g, "+").replaceAll("_", "/").replace(/={1,2}$/, ""))
  .refine((text) => /^[a-z\d+/]*$/i.test(text) && text.length % 4 !== 1, "must be base64 or base64url")
  .transform((text) => Buffer.from(text, "base64"));

const DIGITS = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";

// The bytes are one big number, with a "0" for each zero byte in front. That takes quadratic time, hence the limit.
export const base62 = z.string().max(1024).regex(/^[a-z\d]*$/i, "must be base62").transform((text) => {
  let number = [...text].reduce((sum, digit) => sum * 62n + BigInt(DIGITS.indexOf(digit)), 0n);
  const bytes: number[] = [];
  for (; number > 0n; number >>= 8n) bytes.unshift(Number(number & 255n));
  return Buffer.concat([Buffer.alloc(text.search(/[^0]|$/)), Buffer.from(bytes)]);
});

export function toBase62(bytes: Uint8Array): string {
  let number = bytes.reduce((sum, byte) => (sum << 8n) | BigInt(byte), 0n);
  let text = "";
  for (; number > 0n; number /= 62n) text = DIGITS[Number(number % 62n)] + text;
  return "0".repeat([...bytes, 1].findIndex((byte) => byte > 0)) + text;
}

const Spell = (_: unknown, { bytes }: { bytes: Buffer }) =>
  ({ base64: bytes.toString("base64"), base62: toBase62(bytes) });

export const app = cookoo();

app.registry
  .Route("GET /base64")
    .Does(Spell, "spellings").Using("bytes", base64).From("query:data")
    .Does(SendJSON).Using("content").From("cxt:spellings")
  .Route("GET /base62/:data")
    .Does(Spell, "spellings").Using("bytes", base62).From("path:data")
    .Does(SendJSON).Using("content").From("cxt:spellings");
