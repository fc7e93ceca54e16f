import { isUtf8 } from "node:buffer";
import { createHmac, type KeyObject, timingSafeEqual } from "node:crypto";
import type { JWTHeaderParameters, JWTPayload } from "jose";

// jose goes through Web Crypto, which imports the secret and visits the thread pool for every token.

const HASHES = new Map<unknown, string>([
  ["HS256", "sha256"],
  ["HS384", "sha384"],
  ["HS512", "sha512"],
]);
const COMPACT = /^[\w-]+\.[\w-]+\.[\w-]+$/;

/** What a token must satisfy, under the names of jose's options. */
export interface Rules {
  readonly algorithms: string[];
  readonly requiredClaims: string[];
  readonly clockTolerance: number;
  readonly issuer: string[] | undefined;
  readonly audience: string[] | undefined;
}

export const isHmac = (algorithm: string): boolean => HASHES.has(algorithm);

/** A signed token, or undefined if the header's algorithm is no HMAC. */
export function signWithHmac(header: JWTHeaderParameters, claims: JWTPayload, secret: KeyObject): string | undefined {
  const hash = HASHES.get(header.alg);
  if (!hash) return undefined;
  const content = `${encode(header)}.${encode(claims)}`;
  return `${content}.${signatureOf(content, hash, secret)}`;
}

/**
 * The claims of an ordinary, valid HMAC token. Undefined is no refusal: jose then decides and gives the reason. So
 * this may pass over a token that jose accepts, but must never accept one that jose refuses.
 */
export function acceptHmac(token: string, secret: KeyObject, rules: Rules): JWTPayload | undefined {
  if (!COMPACT.test(token)) return undefined;
  const [start, end] = [token.indexOf("."), token.lastIndexOf(".")];
  const algorithm = algorithmIn(token.slice(0, start));
  const hash = HASHES.get(algorithm);
  if (!hash || !rules.algorithms.includes(algorithm as string)) return undefined;
  const sent = Buffer.from(token.slice(end + 1), "latin1");
  const expected = Buffer.from(signatureOf(token.slice(0, end), hash, secret), "latin1");
  if (sent.length !== expected.length || !timingSafeEqual(sent, expected)) return undefined;
  const claims = decode(token.slice(start + 1, end));
  return claims && isCurrent(claims, rules.clockTolerance) && isForUs(claims, rules) ? claims : undefined;
}

function signatureOf(content: string, hash: string, secret: KeyObject): string {
  return createHmac(hash, secret).update(content).digest("base64url");
}

/** An issuer gives all its tokens the same header. */
let lastHeader: { encoded: string; algorithm: unknown } = { encoded: "", algorithm: undefined };

function algorithmIn(encoded: string): unknown {
  if (encoded !== lastHeader.encoded) {
    const header = decode(encoded);
    // Extensions change how a token is read.
    lastHeader = { encoded, algorithm: !header || "crit" in header || "b64" in header ? undefined : header.alg };
  }
  return lastHeader.algorithm;
}

function isCurrent({ exp, nbf, iat }: JWTPayload, tolerance: number): boolean {
  const now = Math.floor(Date.now() / 1000);
  if (tolerance < 0 || typeof exp !== "number" || exp <= now - tolerance) return false;
  if (iat !== undefined && typeof iat !== "number") return false;
  return nbf === undefined || (typeof nbf === "number" && nbf <= now + tolerance);
}

function isForUs({ iss, aud }: JWTPayload, { issuer, audience }: Rules): boolean {
  if (issuer && !issuer.includes(iss as string)) return false;
  return !audience || audience.some((each) => (Array.isArray(aud) ? aud.includes(each) : aud === each));
}

function encode(value: object): string {
  return Buffer.from(JSON.stringify(value)).toString("base64url");
}

function decode(segment: string): JWTPayload | undefined {
  const bytes = Buffer.from(segment, "base64url");
  // Node drops a last character that completes no byte, where jose refuses it.
  if (segment.length % 4 === 1 || !isUtf8(bytes)) return undefined;
  try {
    const value: unknown = JSON.parse(bytes.toString());
    return typeof value === "object" && value !== null && !Array.isArray(value) ? (value as JWTPayload) : undefined;
  } catch {
    return undefined;
  }
}
