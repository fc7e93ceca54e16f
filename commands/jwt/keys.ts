import { createSecretKey, type KeyObject as SecretKey } from "node:crypto";
import type { CryptoKey, JWK, KeyObject } from "jose";
import { type Context, type Effects, FatalError, guard, list, optional, text, trusted } from "../../src/core/index.js";
import { isHmac } from "./hmac.js";

export type Key = CryptoKey | KeyObject | JWK | Uint8Array;

interface KeyParams<K = unknown> {
  readonly secret?: string | undefined;
  readonly key?: K | undefined;
  readonly algorithm?: string | string[] | undefined;
}

// A public key that is taken for a secret lets everyone who has it sign.
const isSecret = (value: unknown): boolean =>
  typeof value === "string" && Buffer.byteLength(value) >= 32 && !value.includes("-----BEGIN");

const requiredSecret = guard<string>('random text of 32 bytes or more (a PEM key goes in "key", parsed)', isSecret);
export const secret = optional(trusted(requiredSecret));

export function keyParam<K>(expected: string) {
  return optional(trusted(guard<K>(expected, (value) => typeof value === "object" || typeof value === "function")));
}

const CHOICE = 'Give either a "secret", or a "key" with its "algorithm".';

/** Gives the key for a secret. */
export type Keyring = (secret: string) => SecretKey;

/** It keeps the last key that it made, since a step's secret may come from a source, and so may change. */
export function keyring(): Keyring {
  let last: { secret: string; key: SecretKey } | undefined;
  return (secret) => {
    if (last?.secret !== secret) last = { secret, key: createSecretKey(secret, "utf8") };
    return last.key;
  };
}

/** A step's key, and the same as `hmac` if it came from a secret. A key needs an algorithm: a token never picks one. */
export function chooseKey<K>(
  cxt: Context,
  { secret, key, algorithm }: KeyParams<K>,
  keyOf: Keyring = keyring(),
): { key: K | SecretKey; hmac?: SecretKey } {
  if (secret !== undefined && key === undefined) {
    const hmac = keyOf(secret);
    return { key: hmac, hmac };
  }
  if (secret === undefined && key !== undefined && algorithm !== undefined) return { key };
  throw new FatalError((secret === undefined && key === undefined && emptySources(cxt)) || CHOICE);
}

function emptySources(cxt: Context): string | undefined {
  const binding = cxt.step?.bindings.find(
    ({ name, sources }) => ["secret", "key"].includes(name) && sources.length > 0,
  );
  return (
    binding &&
    `"${binding.name}" is required, but ${binding.sources.map(({ label }) => label).join(" or ")} has no value.`
  );
}

/** What `check` should know of a step's key. `otherWarning` is reported if the key is in order. */
export function keyEffects(constants: KeyParams, given: readonly string[], otherWarning: string | undefined): Effects {
  // These are optional, but a route that binds one to an unset variable has no key, or checks no audience.
  const expects = {
    ...(given.includes("secret") && !given.includes("key") && { secret: requiredSecret }),
    ...(given.includes("issuer") && { issuer: list(text) }),
    ...(given.includes("audience") && { audience: list(text) }),
  };
  return { warning: keyWarning(constants, given) ?? otherWarning, expects };
}

function keyWarning(constants: KeyParams, given: readonly string[]): string | undefined {
  if (!given.includes("secret")) return given.includes("key") && given.includes("algorithm") ? undefined : CHOICE;
  if (constants.key !== undefined) return constants.secret === undefined ? undefined : CHOICE;
  const algorithms = [constants.algorithm ?? "HS256"].flat();
  if (given.includes("key") || algorithms.some(isHmac)) return undefined;
  return `A "secret" works with HS256, HS384 and HS512, not with ${algorithms.join(", ")}. Other algorithms need a "key".`;
}
