import { nodeCrypto } from "../../datasources/stores/node-crypto.js";

function sha256(secret: string | Uint8Array): Buffer {
  return nodeCrypto().createHash("sha256").update(secret).digest();
}

/** Whether two secrets are the same, in a time that does not tell where they differ. Their lengths may differ. */
export function safeEqual(a: string | Uint8Array, b: string | Uint8Array): boolean {
  return nodeCrypto().timingSafeEqual(sha256(a), sha256(b));
}

/** What to store in place of a token or an API key. It is no hash for passwords, which are few enough to guess. */
export function hashToken(token: string): string {
  return `sha256:${sha256(token).toString("hex")}`;
}

/**
 * A token of 256 random bits to show once, and its hash to store.
 *
 * @example
 * const { token, hash } = newToken("notes_");
 */
export function newToken(prefix = ""): { token: string; hash: string } {
  const token = prefix + nodeCrypto().randomBytes(32).toString("base64url");
  return { token, hash: hashToken(token) };
}
