import { nodeCrypto } from "./node-crypto.js";

// Servers keep UTF-8, which has no lone surrogates, and PostgreSQL refuses NUL. JSON's escapes cover both.

export function escapeText(text: string): string {
  return JSON.stringify(text).slice(1, -1);
}

export function unescapeText(escaped: string): string {
  return escaped.includes("\\") ? JSON.parse(`"${escaped}"`) : escaped;
}

/** One name for a use and a key. A long one is hashed, as an index has room for only so much. */
export function storedKey(use: string, key: string): string {
  const name = `${encodeURIComponent(use)}:${escapeText(key)}`;
  if (name.length <= 250) return name;
  return `#${nodeCrypto().createHash("sha256").update(name).digest("base64url")}`;
}
