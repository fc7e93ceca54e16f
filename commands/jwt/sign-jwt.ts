import { type JWTPayload, SignJWT as Signer } from "jose";
import { command, FatalError, guard, list, number, optional, text, trusted } from "../../src/core/index.js";
import { currentUser } from "../identity/users.js";
import { signWithHmac } from "./hmac.js";
import { chooseKey, type Key, keyParam, secret, toJose } from "./keys.js";
import { scopeOf } from "./scope.js";

/**
 * Issues a JSON Web Token.
 *
 * @example
 * registry.Route("POST /token").Does(BasicAuth).Does(SignJWT, "token").Using("secret").From("env:JWT_SECRET");
 */
export const SignJWT = command({
  name: "SignJWT",
  help:
    "Returns a JSON Web Token that expires after `seconds`, signed with a `secret` (HS256) or with a private `key` " +
    "and its `algorithm`. Its `sub` is `subject`, or else the id of the request's user, whose permissions then " +
    "become its `scope`.",
  params: {
    secret,
    key: keyParam<Key>("a private key: a KeyObject, a CryptoKey or a JWK"),
    algorithm: optional(trusted(text)),
    keyId: optional(trusted(text)),
    subject: optional(trusted(text)),
    claims: optional(
      trusted(
        guard<Record<string, unknown>>("an object", (value) => typeof value === "object" && !Array.isArray(value)),
      ),
    ),
    seconds: optional(trusted(number), 3600),
    issuer: optional(trusted(text)),
    audience: optional(trusted(list(text))),
  },
  result: text,
  run(cxt, params): Promise<string> {
    const key = chooseKey(params);
    const user = params.subject === undefined ? currentUser(cxt) : { id: params.subject };
    if (!user) throw new FatalError('Give a "subject", or put a step before this one that finds the user.');
    const now = Math.floor(Date.now() / 1000);
    const header = { alg: params.algorithm ?? "HS256", typ: "JWT", kid: params.keyId };
    const claims: JWTPayload = {
      scope: scopeOf(user.permissions),
      ...params.claims,
      sub: String(user.id),
      iat: now,
      exp: now + Math.ceil(params.seconds),
      ...(params.issuer && { iss: params.issuer }),
      ...(params.audience && { aud: params.audience }),
    };
    const token = typeof key === "string" ? signWithHmac(header, claims, key) : undefined;
    return token ? Promise.resolve(token) : new Signer(claims).setProtectedHeader(header).sign(toJose(key));
  },
});
