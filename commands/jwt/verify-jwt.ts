import { errors, type JWTPayload, type JWTVerifyGetKey, jwtVerify } from "jose";
import { command, list, number, optional, text, trusted } from "../../src/core/index.js";
import { HttpError } from "../../src/http/http-error.js";
import { challengeParams, credentialsOf, invalidBearer, withoutBearer } from "../identity/challenge.js";
import { admit } from "../identity/users.js";
import { chooseKey, type Key, keyParam, secret } from "./keys.js";

/**
 * @example
 * registry.Group("/api").Does(VerifyJWT).Using("secret").From("env:JWT_SECRET");
 */
export const VerifyJWT = command({
  name: "VerifyJWT",
  help:
    "Verifies `token`, by default the one in `Authorization: Bearer`, with a `secret` (HS256) or with a public `key` " +
    "or key set and its `algorithm`. It must have `sub` and `exp`. Puts `{ id, permissions, claims }` under `user` " +
    "and returns it. A bad token is a 401, and so is none if `required`.",
  params: {
    token: optional(text),
    secret,
    key: keyParam<Key | JWTVerifyGetKey>("a public key (a KeyObject, a CryptoKey or a JWK), or a key set from jose"),
    algorithm: optional(trusted(list(text))),
    issuer: optional(trusted(list(text))),
    audience: optional(trusted(list(text))),
    toleranceSeconds: optional(trusted(number), 5),
    ...challengeParams,
  },
  puts: ["user"],
  effects: ({ required }) => ({
    security: {
      name: "jwt",
      scheme: { type: "http", scheme: "bearer", bearerFormat: "JWT" },
      optional: !required,
      param: "token",
    },
    reads: ["header:authorization"],
    fails: [401],
  }),
  async run(cxt, params) {
    const { issuer, audience, realm } = params;
    const { key, algorithm } = chooseKey(params.secret, params.key, params.algorithm);
    const token = params.token || credentialsOf(cxt, "bearer");
    if (!token) return withoutBearer(cxt, undefined, params.required, realm);
    try {
      const { payload: claims } = await jwtVerify(token, typeof key === "function" ? reachable(key) : () => key, {
        algorithms: [algorithm].flat(),
        requiredClaims: ["exp"],
        clockTolerance: params.toleranceSeconds,
        issuer,
        audience,
      });
      if (typeof claims.sub !== "string") throw new errors.JWTInvalid('the "sub" claim must be a string');
      return admit(cxt, { id: claims.sub, permissions: scopesOf(claims), claims });
    } catch (cause) {
      if (!(cause instanceof errors.JOSEError)) throw cause;
      return cause instanceof errors.JWTExpired
        ? invalidBearer(realm, "The token has expired. Get a new one.", { code: "token-expired", cause })
        : invalidBearer(realm, `The token is not valid: ${cause.message}.`, { code: "invalid-token", cause });
    }
  },
});

function scopesOf({ scope }: JWTPayload): string[] {
  const scopes: unknown[] = typeof scope === "string" ? scope.split(" ") : Array.isArray(scope) ? scope : [];
  return scopes.filter((each): each is string => typeof each === "string" && each !== "");
}

/** A key set that cannot be fetched is no fault of the token, and a 401 would make the client throw it away. */
function reachable(findKey: JWTVerifyGetKey): JWTVerifyGetKey {
  return async (header, token) => {
    try {
      return await findKey(header, token);
    } catch (cause) {
      if (cause instanceof errors.JWKSNoMatchingKey || cause instanceof errors.JWKSMultipleMatchingKeys) throw cause;
      throw new HttpError(503, "The keys that verify tokens cannot be had.", { code: "keys-unavailable", cause });
    }
  };
}
