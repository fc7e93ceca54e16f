import { errors, type JWTPayload, type JWTVerifyGetKey, jwtVerify } from "jose";
import { HttpError } from "../../src/http/http-error.js";
import type { Rules } from "./hmac.js";
import type { Key } from "./keys.js";

/** The claims of a token, by jose. It throws a `JOSEError` for a fault of the token, and any other error for ours. */
export function verifyToken(token: string, key: Key | JWTVerifyGetKey, rules: Rules): Promise<JWTPayload> {
  return typeof key === "function" ? withKeySet(token, key, rules) : withKey(token, key, rules);
}

/** Why this key cannot verify tokens of this algorithm, if it cannot. */
export async function cannotVerify(key: Key, algorithm: string): Promise<Error | undefined> {
  const unsigned = `${Buffer.from(JSON.stringify({ alg: algorithm })).toString("base64url")}.e30.`;
  return jwtVerify(unsigned, key).then(
    () => undefined,
    (error: Error) => (error instanceof errors.JWSSignatureVerificationFailed ? undefined : error),
  );
}

export async function isUnsupported(algorithm: string): Promise<boolean> {
  return (await cannotVerify(new Uint8Array(32), algorithm)) instanceof errors.JOSENotSupported;
}

async function withKey(token: string, key: Key, rules: Rules): Promise<JWTPayload> {
  try {
    return (await jwtVerify(token, key, rules)).payload;
  } catch (error) {
    if (error instanceof errors.JOSEError) throw error;
    // jose throws a TypeError when a token names one of the allowed algorithms, but not the one that the key is for.
    const faults = await Promise.all(rules.algorithms.map((algorithm) => cannotVerify(key, algorithm)));
    if (faults.every(Boolean) || !faults.some(Boolean)) throw error;
    throw new errors.JOSEAlgNotAllowed("its algorithm does not suit the key");
  }
}

async function withKeySet(token: string, findKey: JWTVerifyGetKey, rules: Rules): Promise<JWTPayload> {
  try {
    return (await jwtVerify(token, blamingOutages(findKey), rules)).payload;
  } catch (error) {
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw error;
    // A token need not name its key, and during a rotation the set has several.
    for await (const key of error) {
      try {
        return (await jwtVerify(token, key, rules)).payload;
      } catch (refusal) {
        if (!(refusal instanceof errors.JWSSignatureVerificationFailed)) throw refusal;
      }
    }
    throw new errors.JWSSignatureVerificationFailed();
  }
}

const NO_KEY_FOR_TOKEN = [errors.JWKSNoMatchingKey, errors.JWKSMultipleMatchingKeys, errors.JOSENotSupported];

/** A key set that cannot be fetched is no fault of the token, and a 401 would make the client throw it away. */
function blamingOutages(findKey: JWTVerifyGetKey): JWTVerifyGetKey {
  return async (header, token) => {
    try {
      const key = await findKey(header, token);
      if (!key) throw new errors.JWKSNoMatchingKey();
      return key;
    } catch (cause) {
      if (NO_KEY_FOR_TOKEN.some((kind) => cause instanceof kind)) throw cause;
      throw new HttpError(503, "The keys that verify tokens are unavailable.", { code: "keys-unavailable", cause });
    }
  };
}
