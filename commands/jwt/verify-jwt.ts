import { errors, type JWTVerifyGetKey } from "jose";
import { command, list, number, optional, text, trusted } from "../../src/core/index.js";
import { bearerParams, securityScheme, withInvalidToken, withoutToken } from "../identity/bearer.js";
import { challengeEffects, credentialsOf, policyWarning } from "../identity/challenge.js";
import { admit } from "../identity/users.js";
import { acceptHmac, type Rules } from "./hmac.js";
import { chooseKey, type Key, keyEffects, keyParam, keyring, secret } from "./keys.js";
import { permissionsIn } from "./scope.js";
import { cannotVerify, isUnsupported, verifyToken } from "./verify-token.js";

/**
 * Authenticates a request by a JSON Web Token.
 *
 * @example
 * registry.Group("/api").Does(VerifyJWT).Using("secret").From("env:JWT_SECRET");
 */
export const VerifyJWT = command({
  name: "VerifyJWT",
  help:
    "Authenticates by a JSON Web Token: `token`, or else the one in `Authorization: Bearer` (or another `scheme`). " +
    "It verifies with a `secret` (HS256), or with a public `key` or key set and its `algorithm`. The token must have " +
    "`sub` and `exp`. Puts `{ id, permissions, claims }` under `user` and returns it. A missing or invalid token is " +
    "a 401. `required: false` lets a request with no token go on as a guest, and `ignoreInvalid` then does the same " +
    "for an invalid or expired one.",
  params: {
    token: optional(text),
    secret,
    key: keyParam<Key | JWTVerifyGetKey>("a public key (a KeyObject, a CryptoKey or a JWK), or a key set from jose"),
    algorithm: optional(trusted(list(text))),
    issuer: optional(trusted(list(text))),
    audience: optional(trusted(list(text))),
    toleranceSeconds: optional(trusted(number), 5),
    ...bearerParams,
  },
  puts: ["user"],
  effects: (constants, given = []) => ({
    ...challengeEffects(constants, { name: "jwt", scheme: securityScheme(constants.scheme, "JWT"), param: "token" }),
    ...keyEffects(
      constants,
      given,
      Number(constants.toleranceSeconds) < 0 ? '"toleranceSeconds" must be 0 or more.' : policyWarning(constants),
    ),
    reads: ["header:authorization"],
  }),
  prepare: (constants, _cxt, { startup, warn }) => (startup ? tryAlgorithms(constants, warn).then(keyring) : keyring()),
  async run(cxt, params, keyOf) {
    const { key, hmac } = chooseKey(cxt, params, keyOf);
    const token = params.token || credentialsOf(cxt, params.scheme);
    if (!token) return withoutToken(cxt, undefined, params);
    const rules: Rules = {
      algorithms: params.algorithm ?? ["HS256"],
      requiredClaims: ["exp"],
      clockTolerance: params.toleranceSeconds,
      issuer: params.issuer,
      audience: params.audience,
    };
    try {
      const claims = (hmac && acceptHmac(token, hmac, rules)) ?? (await verifyToken(token, key, rules));
      if (typeof claims.sub !== "string") throw new errors.JWTInvalid('the "sub" claim must be a string');
      return admit(cxt, { id: claims.sub, permissions: permissionsIn(claims.scope), claims });
    } catch (cause) {
      if (!(cause instanceof errors.JOSEError)) throw cause;
      const [code, message] =
        cause instanceof errors.JWTExpired
          ? ["token-expired", "The token has expired. Get a new one."]
          : ["invalid-token", `The token is not valid: ${cause.message}.`];
      return withInvalidToken(cxt, undefined, params, message, { code, cause });
    }
  },
});

/** Warns of an algorithm that jose does not know, and of a key that suits none. */
async function tryAlgorithms(
  { key, algorithm = [] }: { key?: Key | JWTVerifyGetKey; algorithm?: string[] },
  warn: (message: string) => void,
): Promise<void> {
  for (const each of algorithm) {
    if (await isUnsupported(each))
      return warn(`"${each}" is no known algorithm. Write one such as "RS256" or "ES256".`);
  }
  if (typeof key !== "object") return;
  const faults = await Promise.all(algorithm.map((each) => cannotVerify(key, each)));
  if (faults[0] && faults.every(Boolean))
    warn(`"key" cannot verify ${algorithm.join(" or ")} tokens: ${faults[0].message}`);
}
