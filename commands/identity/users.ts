import {
  type Context,
  FatalError,
  guard,
  type MaybePromise,
  optional,
  type Preparing,
  trusted,
} from "../../src/core/index.js";
import { findExchange } from "../../src/http/exchange.js";

/** The authenticated user, which is `user` in the context. It may have any other fields. */
export interface User {
  readonly id: string | number;
  readonly permissions?: readonly string[];
}

type Found<T> = MaybePromise<T | null | undefined>;

/** How the authentication commands look users up. Implement only the methods that your commands need. */
export interface Users<U extends User = User> {
  /** Tells these users from others with the same ids, in the session. Sources with one realm share sign-ins. */
  readonly realm?: string;
  /** For `LoadUser`. */
  byId?(id: U["id"], cxt: Context): Found<U>;
  /** For `BasicAuth` and `CheckPassword`. The hash stays beside the user, so that no page or reply can show it. */
  byName?(name: string, cxt: Context): Found<{ user: U; passwordHash: string | null | undefined }>;
  /** In place of `byName`, to check the password yourself: with bcrypt or LDAP, say. It gets no empty password. */
  verify?(name: string, password: string, cxt: Context): Found<U | false>;
  /** For `BearerAuth` and `ApiKeyAuth`. It gets what `hashToken` makes of the token, and never the token. */
  byTokenHash?(hash: string, cxt: Context): Found<U>;
  /** In place of `byTokenHash`, to check the token itself. */
  byToken?(token: string, cxt: Context): Found<U | false>;
}

/** The users, or the name of a datasource that has them. */
export const users = optional(
  trusted(
    guard<Users | string>(
      "an object that finds users, or the name of one",
      (value) => typeof value === "string" || (typeof value === "object" && value !== null),
    ),
  ),
  "users",
);

/** For `effects.reads`. */
export function readsUsers(given: Users | string | undefined): string[] {
  return typeof given === "string" ? [`datasource:${given}`] : [];
}

/** The users that a step works with, and the name of their datasource if it named one. */
export interface Population {
  readonly source: Users;
  readonly name: string | undefined;
}

export function populationOf(cxt: Context, given: Users | string): Population {
  if (typeof given !== "string") return { source: given, name: undefined };
  return { source: cxt.datasource<Users>(given) ?? {}, name: given };
}

/** Methods of `Users` that can serve a command. The first that the users have is the one called. */
export type Lookup = readonly Exclude<keyof Users, "realm">[];
export const BY_ID: Lookup = ["byId"];
export const BY_PASSWORD: Lookup = ["byName", "verify"];
export const BY_TOKEN: Lookup = ["byTokenHash", "byToken"];

/** The users of the `users` parameter, once they are known to have one of the methods. */
export function usersWith(cxt: Context, given: Users | string, methods: Lookup): Population {
  const found = populationOf(cxt, given);
  if (serves(found.source, methods)) return found;
  const name = found.name ?? "users";
  throw new FatalError(
    `Add a datasource named "${name}" with the method ${methods.join(" or ")}, or give one as "users".`,
  );
}

/** A `prepare` that warns of users with none of the methods. A missing datasource is for `check` to report. */
export function checkUsers(methods: Lookup) {
  return ({ users }: { users?: Users | string }, cxt: Context, { warn }: Preparing): void => {
    const source = typeof users === "string" ? cxt.datasource<Users>(users) : users;
    if (!source || serves(source, methods)) return;
    const what = typeof users === "string" ? `The datasource "${users}"` : 'The object given as "users"';
    warn(`${what} cannot look users up for this step. Give it the method ${methods.join(" or ")}.`);
  };
}

function serves(source: Users, methods: Lookup): boolean {
  return methods.some((method) => typeof source[method] === "function");
}

/** The user that a method gave. A verdict such as `true` or `{ active: false }` must never pass for one. */
export function checkedUser(method: keyof Users, found: User | false | null | undefined): User | undefined {
  if (!found) return undefined;
  if (found.id !== undefined && found.id !== null) return found;
  throw new FatalError(`The users' ${method} must return a user, which is an object with an id, or undefined.`);
}

export function currentUser(cxt: Context): User | undefined {
  return cxt.get<User | null>("user") ?? undefined;
}

/** A user that a step authenticated, and the users in which it found that one. */
interface Admission {
  readonly user?: User;
  readonly from?: Population | undefined;
}

const noAdmissions = (): Admission[] => [];
const admissions = (cxt: Context): Admission[] => cxt.forRequest().once(noAdmissions, noAdmissions);

/** How this user was authenticated, since a job may have admitted another since. A copy goes by the last admission. */
export function admissionOf(cxt: Context, user: User | undefined): Admission | undefined {
  const all = admissions(cxt);
  return all.findLast((each) => each.user === user) ?? all.at(-1);
}

/** Makes `user` the user of this request. */
export function admit<U extends User>(cxt: Context, user: U, from?: Population): U {
  admissions(cxt).push({ user, from });
  cxt.put("user", user);
  keepPrivate(cxt);
  return user;
}

/**
 * For a step that found no user: the one that an earlier step found in the same realm. A user from another realm is
 * removed from the context, or a later `RequireUser` would take a customer for a member of staff.
 */
export function earlierUserOf(cxt: Context, { source }: Population): User | undefined {
  const earlier = admissionOf(cxt, currentUser(cxt))?.from?.source;
  if (!earlier) return undefined;
  if (earlier === source || (source.realm !== undefined && source.realm === earlier.realm)) return currentUser(cxt);
  admissions(cxt).push({});
  cxt.put("user", undefined);
  return undefined;
}

/** A shared cache cannot tell that a cookie or an API key makes a reply one person's. */
export function keepPrivate(cxt: Context): void {
  const reply = findExchange(cxt)?.reply;
  if (reply && reply.getHeader("cache-control") === undefined) reply.setHeader("cache-control", "private");
}
