import { session } from "../../datasources/session/index.js";
import { command } from "../../src/core/command.js";
import { FatalError } from "../../src/core/interrupts.js";
import { guard, optional, trusted } from "../../src/core/schemas.js";
import { renewCsrf } from "./csrf.js";
import { admit, currentUser, type User, users, usersWith } from "./users.js";

const USER_ID = "userId";

const isUser = (value: unknown): boolean => ["string", "number"].includes(typeof (value as User | null)?.id);

/**
 * @example
 * registry
 *   .Route("POST /sign-in")
 *     .Does(CheckPassword).Using("name").From("post:name").Using("password").From("post:password")
 *     .Does(Login)
 *     .Does(Redirect).Using("to", localPath).From("query:next").WithDefault("/");
 */
export const Login = command({
  name: "Login",
  help:
    "Signs `user` in, by default the one that an earlier step found: the session gets a new id, and the user's id " +
    "under `userId`. Puts the user under `user` and returns it.",
  params: { user: optional(trusted(guard<User>("a user with an id", isUser))) },
  puts: ["user"],
  effects: () => ({ reads: ["session:"] }),
  async run(cxt, { user = currentUser(cxt) }) {
    if (!user || !isUser(user))
      throw new FatalError('Give a "user" with an id, or put CheckPassword before this step.');
    const current = await session(cxt);
    const earlier = current.get(USER_ID);
    // What a guest has gathered stays, but one user never inherits another's session.
    if (earlier !== undefined && earlier !== user.id) current.destroy();
    current.regenerate();
    current.set(USER_ID, user.id);
    renewCsrf(cxt, current);
    return admit(cxt, user);
  },
});

/**
 * @example
 * registry.Route("POST /sign-out").Does(Csrf).Does(Logout).Does(Redirect).With({ to: "/" });
 */
export const Logout = command({
  name: "Logout",
  help: "Ends the session, with all that is in it, and takes `user` out of the context. Returns true.",
  params: {},
  effects: () => ({ reads: ["session:"] }),
  async run(cxt) {
    (await session(cxt)).destroy();
    cxt.put("user", undefined);
    return true;
  },
});

/**
 * @example
 * registry.Group().Does(LoadUser);
 */
export const LoadUser = command({
  name: "LoadUser",
  help:
    "Finds the session's user among `users` (by default the datasource of that name), puts it under `user` and " +
    "returns it. A guest, or a user who no longer exists, goes on with none.",
  params: { users },
  puts: ["user"],
  effects: () => ({ reads: ["session:"] }),
  async run(cxt, { users }) {
    const source = usersWith(cxt, users, "byId");
    const id = (await session(cxt)).get(USER_ID) as User["id"] | undefined;
    const user = id === undefined ? undefined : await source.byId(id, cxt);
    return user ? admit(cxt, user) : currentUser(cxt);
  },
});
