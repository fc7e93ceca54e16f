import type { MaybePromise } from "../../src/core/async.js";
import type { Context } from "../../src/core/context.js";
import { FatalError } from "../../src/core/interrupts.js";
import { guard, optional, trusted } from "../../src/core/schemas.js";
import { findExchange } from "../../src/http/exchange.js";

/** Whoever made the request. It may have any other fields, and is `user` in the context. */
export interface User {
  readonly id: string | number;
  readonly permissions?: readonly string[];
}

type Found<T> = MaybePromise<T | null | undefined>;

/** Where the identity commands find users. It needs only the methods of the commands that the app uses. */
export interface Users<U extends User = User> {
  /** For `LoadUser`. */
  byId?(id: U["id"], cxt: Context): Found<U>;
  /** For `BasicAuth` and `CheckPassword`. The hash stays beside the user, so that no page or reply can show it. */
  byName?(name: string, cxt: Context): Found<{ user: U; passwordHash: string | null | undefined }>;
  /** For `BearerAuth` and `ApiKeyAuth`. It gets what `hashToken` makes of the token, and never the token. */
  byTokenHash?(hash: string, cxt: Context): Found<U>;
}

export const users = optional(
  trusted(guard<Users>("an object that finds users", (value) => typeof value === "object" && value !== null)),
);

/** The `users` parameter, else the datasource of that name, once it is known to have `method`. */
export function usersWith<M extends keyof Users>(cxt: Context, given: Users | undefined, method: M) {
  const source = given ?? cxt.datasource<Users>("users");
  if (typeof source?.[method] === "function") return source as Required<Pick<Users, M>>;
  throw new FatalError(`Add a datasource named "users" with the method ${method}, or give one as "users".`);
}

export function currentUser(cxt: Context): User | undefined {
  return cxt.get<User | null>("user") ?? undefined;
}

/** Makes `user` the user of this request. */
export function admit<U extends User>(cxt: Context, user: U): U {
  cxt.put("user", user);
  keepPrivate(cxt);
  return user;
}

/** A shared cache cannot tell that a cookie or an API key makes a reply one person's. */
export function keepPrivate(cxt: Context): void {
  const reply = findExchange(cxt)?.reply;
  if (reply && reply.getHeader("cache-control") === undefined) reply.setHeader("cache-control", "private");
}
