import { command, text } from "../../src/core/index.js";
import { refusal, SESSION_CHALLENGE } from "./challenge.js";
import { hashPassword } from "./password.js";
import { passwordOwner } from "./password-owner.js";
import { admit, BY_PASSWORD, checkUsers, readsUsers, users, usersWith } from "./users.js";

/**
 * Authenticates a request by a name and a password, as a sign-in form sends them.
 *
 * @example
 * registry
 *   .Route("POST /sign-in")
 *     .Does(CheckPassword).Takes("post:name post:password")
 *     .Does(Login);
 */
export const CheckPassword = command({
  name: "CheckPassword",
  help:
    "Checks a name and a password against `users` (by default the datasource of that name), with its `byName` or " +
    "`verify`. Puts the user under `user` and returns it. An unknown name and a wrong password get the same 401; " +
    "with `byName`, they also take the same time.",
  params: { name: text, password: text, users },
  puts: ["user"],
  effects: ({ users }) => ({ user: "gives", reads: readsUsers(users), fails: [401] }),
  prepare: checkUsers(BY_PASSWORD),
  async run(cxt, { name, password, users }) {
    const own = usersWith(cxt, users, BY_PASSWORD);
    const user = await passwordOwner(cxt, own.source, { name, password });
    if (user) return admit(cxt, user, own);
    return refusal(SESSION_CHALLENGE, "The name or the password is wrong.", { code: "wrong-credentials" });
  },
});

/**
 * Hashes a new password for storage.
 *
 * @example
 * registry.Route("POST /users").Does(HashPassword, "passwordHash").Using("password").From("post:password");
 */
export const HashPassword = command({
  name: "HashPassword",
  help: "Returns a salted scrypt hash of `password`, to store in its place.",
  params: { password: text },
  effects: () => ({ onlyResult: true }),
  run: (_cxt, { password }) => hashPassword(password),
});
