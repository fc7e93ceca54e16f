import type { CryptoKey, JWK, KeyObject } from "jose";
import { FatalError, guard, optional, trusted } from "../../src/core/index.js";

export type Key = CryptoKey | KeyObject | JWK | Uint8Array;

// A public key that is taken for a secret lets everyone who has it sign.
const isSecret = (value: unknown): boolean =>
  typeof value === "string" && Buffer.byteLength(value) >= 32 && !value.includes("-----BEGIN");

export const secret = optional(
  trusted(guard<string>('random text of 32 bytes or more (a PEM key goes in "key", parsed)', isSecret)),
);

export function keyParam<K>(expected: string) {
  return optional(trusted(guard<K>(expected, (value) => typeof value === "object" || typeof value === "function")));
}

/** A step's secret, or its key. A key needs an algorithm, since the token never gets to choose one. */
export function chooseKey<K>({
  secret,
  key,
  algorithm,
}: {
  secret?: string;
  key?: K;
  algorithm?: unknown;
}): string | K {
  if (secret !== undefined && key === undefined) return secret;
  if (secret === undefined && key !== undefined && algorithm !== undefined) return key;
  throw new FatalError('Give either a "secret", or a "key" with its "algorithm".');
}

/** jose takes a secret as bytes. */
export function toJose<K>(key: string | K): Uint8Array | K {
  return typeof key === "string" ? Buffer.from(key) : key;
}
