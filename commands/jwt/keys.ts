import type { CryptoKey, JWK, KeyObject } from "jose";
import { FatalError, guard, optional, trusted } from "../../src/core/index.js";

export type Key = CryptoKey | KeyObject | JWK;

// A public key that is taken for a secret lets everyone who has it sign.
const isSecret = (value: unknown): boolean =>
  typeof value === "string" && Buffer.byteLength(value) >= 32 && !value.includes("-----BEGIN");

export const secret = optional(
  trusted(guard<string>('random text of 32 bytes or more (a PEM key goes in "key", parsed)', isSecret)),
);

export function keyParam<K>(expected: string) {
  return optional(trusted(guard<K>(expected, (value) => typeof value === "object" || typeof value === "function")));
}

/** The key and the algorithm of a step. The token never gets to choose the algorithm. */
export function chooseKey<K, A>(secret: string | undefined, key: K | undefined, algorithm: A | undefined) {
  if (secret !== undefined && key === undefined) return { key: Buffer.from(secret), algorithm: algorithm ?? "HS256" };
  if (secret === undefined && key !== undefined && algorithm !== undefined) return { key, algorithm };
  throw new FatalError('Give either a "secret", or a "key" with its "algorithm".');
}
