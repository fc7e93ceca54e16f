import { SignJWT as Signer } from "jose";
import { command, FatalError, guard, list, number, optional, text, trusted } from "../../src/core/index.js";
import { currentUser } from "../identity/users.js";
import { chooseKey, type Key, keyParam, secret } from "./keys.js";

/**
 * @example
 * registry.Route("POST /token").Does(BasicAuth).Does(SignJWT, "token").Using("secret").From("env:JWT_SECRET");
 */
export const SignJWT = command({
  name: "SignJWT",
  help:
    "Returns a JSON Web Token that expires after `seconds`, signed with a `secret` (HS256) or with a private `key` " +
    "and its `algorithm`. It is for `subject`; by default for the request's user, whose permissions become its `scope`.",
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
  run(cxt, params) {
    const { key, algorithm } = chooseKey(params.secret, params.key, params.algorithm);
    const user = params.subject === undefined ? currentUser(cxt) : { id: params.subject };
    if (!user) throw new FatalError('Give a "subject", or put a step before this one that finds the user.');
    const now = Math.floor(Date.now() / 1000);
    const signer = new Signer({ scope: user.permissions?.join(" ") || undefined, ...params.claims })
      .setProtectedHeader({ alg: algorithm, typ: "JWT", kid: params.keyId })
      .setSubject(String(user.id))
      .setIssuedAt(now)
      .setExpirationTime(now + Math.ceil(params.seconds));
    if (params.issuer) signer.setIssuer(params.issuer);
    if (params.audience) signer.setAudience(params.audience);
    return signer.sign(key);
  },
});
