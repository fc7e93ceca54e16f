import { type JWTPayload, SignJWT as Signer } from "jose";
import { command, FatalError, guard, list, number, optional, text, trusted } from "../../src/core/index.js";
import { millisecondsWarning } from "../cache/milliseconds.js";
import { currentUser } from "../identity/users.js";
import { signWithHmac } from "./hmac.js";
import { chooseKey, type Key, keyEffects, keyParam, keyring, secret } from "./keys.js";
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
  effects: (constants, given = []) => ({
    ...keyEffects(constants, given, lifetimeWarning(constants.seconds) ?? claimsWarning(constants.claims)),
    onlyResult: true,
    ...(!given.includes("subject") && { user: "needs" }),
  }),
  prepare({ key, algorithm }, _cxt, { startup, warn }) {
    if (!startup || !key || !algorithm) return keyring();
    return new Signer({})
      .setProtectedHeader({ alg: algorithm })
      .sign(key)
      .catch((error: Error) => warn(`"key" cannot sign ${algorithm} tokens: ${error.message}`))
      .then(keyring);
  },
  run(cxt, params, keyOf): Promise<string> {
    const { key, hmac } = chooseKey(cxt, params, keyOf);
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
    const token = hmac && signWithHmac(header, claims, hmac);
    return token ? Promise.resolve(token) : new Signer(claims).setProtectedHeader(header).sign(key);
  },
});

function lifetimeWarning(seconds: number | undefined): string | undefined {
  if (Number(seconds) <= 0) return `"seconds" is ${seconds}, so each token would be expired from the start.`;
  return millisecondsWarning("seconds", seconds);
}

function claimsWarning(claims: Record<string, unknown> | undefined): string | undefined {
  const [claim, param] = Object.entries({ sub: "subject", exp: "seconds" }).find(([name]) => claims?.[name]) ?? [];
  return claim && `"${claim}" in "claims" is overwritten. Set it with the parameter "${param}".`;
}
