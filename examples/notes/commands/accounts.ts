import { type Context, command, HttpError, text } from "cookoo-ts";
import { hashPassword, newToken, type Users } from "cookoo-ts/commands";
import { line, name, password } from "../schemas.js";
import { type Database, now } from "../storage/tables.js";
import { db, signedIn } from "./params.js";

type Account = { id: string; name: string };

/** Two names are the same if they differ only in letter case or Unicode spelling. */
const keyOf = (name: string): string => name.trim().normalize("NFKC").toLowerCase();

const dbOf = (cxt: Context) => cxt.datasource("db") as Database;

export const users: Users<Account> = {
  byId: (id, cxt) => dbOf(cxt).selectFrom("users").select(["id", "name"]).where("id", "=", id).executeTakeFirst(),
  async byName(name, cxt) {
    const row = await dbOf(cxt).selectFrom("users").selectAll().where("name_key", "=", keyOf(name)).executeTakeFirst();
    return row && { user: { id: row.id, name: row.name }, passwordHash: row.password_hash };
  },
  byTokenHash: (hash, cxt) =>
    dbOf(cxt)
      .selectFrom("tokens")
      .innerJoin("users", "users.id", "tokens.user_id")
      .select(["users.id", "users.name"])
      .where("hash", "=", hash)
      .executeTakeFirst(),
};

/** For an id that the user has nothing under. Another user's id gets the same answer as one that nobody has. */
export function notFound(what: string): HttpError {
  return new HttpError(404, `You have no such ${what}.`, { code: "not-found" });
}

/** An id from a URL. The database would fail on a NUL, where it should find nothing. */
export const asId = (id: string): string => id.replaceAll("\0", "?");

export const CreateAccount = command({
  help: "Adds a user and returns it.",
  params: { db, name, password },
  fails: [409],
  async run(_cxt, { db, name, password }) {
    const password_hash = await hashPassword(password);
    const user = await db
      .insertInto("users")
      .values({ id: crypto.randomUUID(), name, name_key: keyOf(name), password_hash, created_at: now() })
      .onConflict((conflict) => conflict.column("name_key").doNothing())
      .returning(["id", "name"])
      .executeTakeFirst();
    const message = "That name is taken.";
    return user ?? new HttpError(409, message, { code: "name-taken", errors: [{ source: "post:name", message }] });
  },
});

export const ListTokens = command({
  help: "Returns the labels of the user's API tokens.",
  params: signedIn,
  run: (_cxt, { db, user }) =>
    db
      .selectFrom("tokens")
      .select(["id", "label", "created_at as createdAt"])
      .where("user_id", "=", user.id)
      .orderBy("created_at", "desc")
      .execute(),
});

export const CreateToken = command({
  help: "Returns a new API token. Only its hash is kept.",
  params: { ...signedIn, label: line(60, "Say what the token is for.") },
  async run(_cxt, { db, user, label }) {
    const { token, hash } = newToken("notes_");
    await db
      .insertInto("tokens")
      .values({ id: crypto.randomUUID(), user_id: user.id, label, hash, created_at: now() })
      .execute();
    return token;
  },
});

export const RevokeToken = command({
  help: "Removes one of the user's API tokens.",
  params: { ...signedIn, id: text },
  fails: [404],
  async run(_cxt, { db, user, id }) {
    const removed = await db
      .deleteFrom("tokens")
      .where("id", "=", asId(id))
      .where("user_id", "=", user.id)
      .returning("id")
      .executeTakeFirst();
    return removed ?? notFound("token");
  },
});
