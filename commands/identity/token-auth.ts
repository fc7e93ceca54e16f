import { type Context, command, optional, text } from "../../src/core/index.js";
import { bearerParams, securityScheme, withInvalidToken, withoutToken } from "./bearer.js";
import {
  challengeEffects,
  challengeParams,
  credentialsOf,
  withoutCredential,
  withWrongCredential,
} from "./challenge.js";
import { hashToken } from "./secrets.js";
import {
  admit,
  BY_TOKEN,
  checkedUser,
  checkUsers,
  readsUsers,
  type User,
  type Users,
  users,
  usersWith,
} from "./users.js";

/**
 * Authenticates a request by an opaque token in its `Authorization` header.
 *
 * @example
 * registry.Route("GET /api/me").Does(BearerAuth).Does(SendJSON).Using("content").From("cxt:user");
 */
export const BearerAuth = command({
  name: "BearerAuth",
  help:
    "Authenticates by the token in `Authorization: Bearer` (or another `scheme`), which it looks up in `users` (by " +
    "default the datasource of that name). Puts the user under `user` and returns it. A missing or unknown token " +
    "is a 401. `required: false` lets a request with no token go on as a guest, and `ignoreInvalid` then does the " +
    "same for an unknown one.",
  params: { users, ...bearerParams },
  puts: ["user"],
  effects: (constants) => ({
    ...challengeEffects(constants, { name: "bearerAuth", scheme: securityScheme(constants.scheme) }),
    reads: ["header:authorization", ...readsUsers(constants.users)],
  }),
  prepare: checkUsers(BY_TOKEN),
  async run(cxt, params) {
    const own = usersWith(cxt, params.users, BY_TOKEN);
    const token = credentialsOf(cxt, params.scheme);
    if (!token) return withoutToken(cxt, own, params);
    const user = await ownerOf(token, own.source, cxt);
    if (user) return admit(cxt, user, own);
    return withInvalidToken(cxt, own, params, "The token is unknown or revoked.", { code: "invalid-token" });
  },
});

/**
 * Authenticates a request by an API key.
 *
 * @example
 * registry.Route("GET /api/report").Does(ApiKeyAuth).Using("key").From("header:x-api-key query:key");
 */
export const ApiKeyAuth = command({
  name: "ApiKeyAuth",
  help:
    "Authenticates as `BearerAuth` does, by a `key` that the route binds to a header, the query string or a cookie. " +
    "Puts the user under `user` and returns it.",
  params: { key: optional(text), users, ...challengeParams },
  puts: ["user"],
  effects: (constants, given = []) => ({
    ...challengeEffects(constants, { name: "apiKey", scheme: { type: "apiKey" }, param: "key" }),
    reads: readsUsers(constants.users),
    ...(!given.includes("key") && {
      warning: 'Say where the key is sent, as in Using("key").From("header:x-api-key").',
    }),
  }),
  prepare: checkUsers(BY_TOKEN),
  async run(cxt, params) {
    const own = usersWith(cxt, params.users, BY_TOKEN);
    const challenge = `ApiKey realm="${params.realm}"`;
    if (!params.key) return withoutCredential(cxt, own, params, challenge, "Send an API key.");
    const user = await ownerOf(params.key, own.source, cxt);
    if (user) return admit(cxt, user, own);
    const message = "The API key is unknown or revoked.";
    return withWrongCredential(cxt, own, params, challenge, message, { code: "invalid-token" });
  },
});

async function ownerOf(token: string, source: Users, cxt: Context): Promise<User | null | undefined> {
  if (source.byTokenHash) return source.byTokenHash(hashToken(token), cxt);
  return checkedUser("byToken", await source.byToken?.(token, cxt));
}
