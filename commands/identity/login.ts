import { type Session, session } from "../../datasources/session/index.js";
import { type Context, command, FatalError, guard, optional, trusted } from "../../src/core/index.js";
import { checkSessions } from "../session/with-session.js";
import { renewCsrf } from "./csrf.js";
import { realmMistake, realmOf } from "./realm.js";
import {
  admissionOf,
  admit,
  BY_ID,
  checkUsers,
  currentUser,
  earlierUserOf,
  populationOf,
  readsUsers,
  type User,
  users,
  usersWith,
} from "./users.js";

const USER_ID = "userId";
const REALM = "userRealm";

const isUser = (value: unknown): boolean => ["string", "number"].includes(typeof (value as User | null)?.id);

/**
 * Signs a user in, by recording it in the session.
 *
 * @example
 * registry
 *   .Route("POST /sign-in")
 *     .Does(CheckPassword).Takes("post:name post:password")
 *     .Does(Login)
 *     .Does(Redirect).Using("to", localPath).From("query:next").WithDefault("/");
 */
export const Login = command({
  name: "Login",
  help:
    "Signs `user` in; by default, the user that an earlier step authenticated. The session gets a new id, and the " +
    "user's id under `userId`. The sign-in is valid only for the realm that the earlier step searched, or else for " +
    "that of `users`. Puts the user under `user` and returns it.",
  params: { user: optional(trusted(guard<User>("a user with an id", isUser))), users },
  puts: ["user"],
  effects: ({ users }, given) => ({
    user: given?.includes("user") ? "gives" : "needs",
    reads: ["session:"],
    mistake: realmMistake(users),
  }),
  prepare: checkSessions,
  async run(cxt, { user = currentUser(cxt), users }) {
    if (!user || !isUser(user))
      throw new FatalError('Give a "user" with an id, or put CheckPassword before this step.');
    const admitted = admissionOf(cxt, user);
    const own = (users === "users" && admitted?.user?.id === user.id && admitted.from) || populationOf(cxt, users);
    const realm = realmOf(cxt, own);
    const current = await session(cxt);
    const earlier = current.get(USER_ID);
    // What a guest has gathered stays, but one user never inherits another's session.
    if (earlier !== undefined && (earlier !== user.id || current.get(REALM) !== realm)) current.destroy();
    current.regenerate();
    current.set(USER_ID, user.id);
    if (realm !== undefined) current.set(REALM, realm);
    forgetOnFailure(cxt, current);
    renewCsrf(cxt, current);
    return admit(cxt, user, own);
  },
});

/** A failure drops the sign-in from the session, so the error route must not see its user or its CSRF token. */
function forgetOnFailure(cxt: Context, current: Session): void {
  const [token, known] = [cxt.get("csrfToken"), cxt.get("error")];
  const { id } = current;
  const forget = (error: Error | undefined): void => {
    if (!error || error === known) return;
    cxt.put("user", undefined);
    cxt.put("csrfToken", token);
    // The session hears only of the request's failure, and a job's caller may go on.
    if (cxt.forRequest() !== cxt && current.id === id) current.delete(USER_ID);
  };
  // At the end of the line, where a transaction's failure to commit is known.
  cxt.onCommit(() => cxt.onCommit(forget));
}

/**
 * Signs the user out, and ends the session.
 *
 * @example
 * registry.Route("POST /sign-out").Does(Csrf).Does(Logout).Does(Redirect).With({ to: "/" });
 */
export const Logout = command({
  name: "Logout",
  help: "Ends the session with all its values, and removes `user` from the context. Returns true.",
  params: {},
  effects: () => ({ reads: ["session:"] }),
  prepare: checkSessions,
  async run(cxt) {
    (await session(cxt)).destroy();
    cxt.put("user", undefined);
    return true;
  },
});

/**
 * Authenticates a request by its session.
 *
 * @example
 * registry.Group().Does(LoadUser);
 */
export const LoadUser = command({
  name: "LoadUser",
  help:
    "Looks the session's user up in `users` (by default the datasource of that name), puts it under `user` and " +
    "returns it. The request goes on as a guest if nobody is signed in, if the user no longer exists, or if the " +
    "sign-in is for another realm.",
  params: { users },
  puts: ["user"],
  effects: ({ users }) => ({ user: "gives", reads: ["session:", ...readsUsers(users)], mistake: realmMistake(users) }),
  prepare(constants, cxt, step) {
    checkSessions(constants, cxt, step);
    checkUsers(BY_ID)(constants, cxt, step);
  },
  async run(cxt, { users }) {
    const own = usersWith(cxt, users, BY_ID);
    const realm = realmOf(cxt, own);
    const current = await session(cxt);
    const id = current.get(REALM) === realm ? current.get<User["id"]>(USER_ID) : undefined;
    const user = id === undefined ? undefined : await own.source.byId?.(id, cxt);
    return user ? admit(cxt, user, own) : (earlierUserOf(cxt, own) ?? currentUser(cxt));
  },
});
