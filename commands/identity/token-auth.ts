import { command, optional, text } from "../../src/core/index.js";
import {
  challengeParams,
  credentialsOf,
  invalidBearer,
  refusal,
  withoutBearer,
  withoutCredential,
} from "./challenge.js";
import { hashToken } from "./secrets.js";
import { admit, readsUsers, users, usersWith } from "./users.js";

/**
 * @example
 * registry.Route("GET /api/me").Does(BearerAuth).Does(SendJSON).Using("content").From("cxt:user");
 */
export const BearerAuth = command({
  name: "BearerAuth",
  help:
    "Finds the owner of the token in `Authorization: Bearer` among `users` (by default the datasource of that " +
    "name). Puts the user under `user` and returns it. An unknown token is a 401, and so is none if `required`.",
  params: { users, ...challengeParams },
  puts: ["user"],
  effects: ({ required, users }) => ({
    security: { name: "bearerAuth", scheme: { type: "http", scheme: "bearer" }, optional: !required },
    reads: ["header:authorization", ...readsUsers(users)],
    fails: [401],
  }),
  async run(cxt, { users, required, realm }) {
    const own = usersWith(cxt, users, "byTokenHash");
    const token = credentialsOf(cxt, "bearer");
    if (!token) return withoutBearer(cxt, own, required, realm);
    const user = await own.source.byTokenHash(hashToken(token), cxt);
    return user
      ? admit(cxt, user, own)
      : invalidBearer(realm, "The token is unknown or revoked.", { code: "invalid-token" });
  },
});

/**
 * @example
 * registry.Route("GET /api/report").Does(ApiKeyAuth).Using("key").From("header:x-api-key query:key");
 */
export const ApiKeyAuth = command({
  name: "ApiKeyAuth",
  help:
    "Does what `BearerAuth` does for a `key` from wherever the route says: a header, the query or a cookie. " +
    "Puts the user under `user` and returns it.",
  params: { key: optional(text), users, ...challengeParams },
  puts: ["user"],
  effects: ({ required, users }) => ({
    security: { name: "apiKey", scheme: { type: "apiKey" }, optional: !required, param: "key" },
    reads: readsUsers(users),
    fails: [401],
  }),
  async run(cxt, { key, users, required, realm }) {
    const own = usersWith(cxt, users, "byTokenHash");
    const challenge = `ApiKey realm="${realm}"`;
    if (!key) return withoutCredential(cxt, own, required, challenge, "Send an API key.");
    const user = await own.source.byTokenHash(hashToken(key), cxt);
    return user
      ? admit(cxt, user, own)
      : refusal(challenge, "The API key is unknown or revoked.", { code: "invalid-token" });
  },
});
