import { isUtf8 } from "node:buffer";
import { command } from "../../src/core/index.js";
import { challengeParams, credentialsOf, refusal, withoutCredential } from "./challenge.js";
import { verifyPassword } from "./password.js";
import { hashToken, newToken } from "./secrets.js";
import { admit, readsUsers, users, usersWith } from "./users.js";

/**
 * @example
 * registry.Route("GET /admin").Does(BasicAuth).With({ realm: "Admin" }).Does(SendJSON).Using("content").From("cxt:user");
 */
export const BasicAuth = command({
  name: "BasicAuth",
  help:
    "Checks the name and password of `Authorization: Basic` against `users` (by default the datasource of that " +
    "name). Puts the user under `user` and returns it. Wrong credentials are a 401, and so are none if `required`.",
  params: { users, ...challengeParams },
  puts: ["user"],
  effects: ({ required, users }) => ({
    security: { name: "basicAuth", scheme: { type: "http", scheme: "basic" }, optional: !required },
    reads: ["header:authorization", ...readsUsers(users)],
    fails: [401],
  }),
  async run(cxt, { users, required, realm }) {
    const own = usersWith(cxt, users, "byName");
    const challenge = `Basic realm="${realm}", charset="UTF-8"`;
    const encoded = credentialsOf(cxt, "basic");
    if (!encoded) return withoutCredential(cxt, own, required, challenge, "Send a name and a password.");
    const [, name, password] = /^([^:\p{Cc}]*):(.*)$/su.exec(decode(encoded)) ?? [];
    if (name !== undefined && password !== undefined) {
      const account = await own.source.byName(name.normalize("NFC"), cxt);
      if ((await verifyOnce(password, account?.passwordHash)) && account) return admit(cxt, account.user, own);
    }
    return refusal(challenge, "The name or the password is wrong.", { code: "wrong-credentials" });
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
