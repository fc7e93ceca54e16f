import { isUtf8 } from "node:buffer";
import { command } from "../../src/core/index.js";
import {
  challengeEffects,
  challengeParams,
  credentialsOf,
  withoutCredential,
  withWrongCredential,
} from "./challenge.js";
import { verifyPassword } from "./password.js";
import { passwordOwner } from "./password-owner.js";
import { hashToken, newToken } from "./secrets.js";
import { admit, BY_PASSWORD, checkUsers, readsUsers, users, usersWith } from "./users.js";

/**
 * Authenticates a request by HTTP Basic authentication.
 *
 * @example
 * registry.Route("GET /admin").Does(BasicAuth).With({ realm: "Admin" }).Does(SendJSON).Using("content").From("cxt:user");
 */
export const BasicAuth = command({
  name: "BasicAuth",
  help:
    "Checks the name and password of `Authorization: Basic` against `users` (by default the datasource of that " +
    "name). Puts the user under `user` and returns it. Missing or wrong credentials are a 401. " +
    "`required: false` lets a request with none go on as a guest, and `ignoreInvalid` then does the same for wrong ones.",
  params: { users, ...challengeParams },
  puts: ["user"],
  effects: (constants) => ({
    ...challengeEffects(constants, { name: "basicAuth", scheme: { type: "http", scheme: "basic" } }),
    reads: ["header:authorization", ...readsUsers(constants.users)],
  }),
  prepare: checkUsers(BY_PASSWORD),
  async run(cxt, params) {
    const own = usersWith(cxt, params.users, BY_PASSWORD);
    const challenge = `Basic realm="${params.realm}", charset="UTF-8"`;
    const encoded = credentialsOf(cxt, "Basic");
    if (!encoded) return withoutCredential(cxt, own, params, challenge, "Send a name and a password.");
    const [, name, password = ""] = /^([^:\p{Cc}]*):(.*)$/su.exec(decode(encoded)) ?? [];
    const user = name !== undefined && (await passwordOwner(cxt, own.source, { name, password }, verifyOnce));
    if (user) return admit(cxt, user, own);
    const message = "The name or the password is wrong.";
    return withWrongCredential(cxt, own, params, challenge, message, { code: "wrong-credentials" });
  },
});

function decode(encoded: string): string {
  const bytes = Buffer.from(/^[A-Za-z\d+/]+={0,2}$/.test(encoded) ? encoded : "", "base64");
  // `btoa` and Python's requests send Latin-1, whatever the challenge asks for.
  return bytes.toString(isUtf8(bytes) ? "utf8" : "latin1");
}

/** Salted digests of the pairs that matched lately. A new password has a new hash, so an old pair never fits it. */
const matched = new Set<string>();
let salt: string | undefined;

/** A client repeats its password with every request, and scrypt is slow on purpose. */
async function verifyOnce(password: string, hash: string | null | undefined): Promise<boolean> {
  salt ??= newToken().token;
  const pair = hashToken(JSON.stringify([salt, hash, password]));
  if (matched.has(pair)) return true;
  if (!(await verifyPassword(password, hash))) return false;
  if (matched.size >= 1000) matched.clear();
  matched.add(pair);
  return true;
}
