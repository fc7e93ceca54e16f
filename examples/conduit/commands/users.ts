import { command, provided } from "cookoo-ts";
import { hashPassword, type Users } from "cookoo-ts/commands";
import { SignJWT } from "cookoo-ts/jwt";
import { z } from "zod";
import { NewUser, User, UserChanges } from "../schemas.js";
import type { Database } from "../storage/tables.js";
import { taken } from "./errors.js";
import { db, signedIn } from "./params.js";

const TOKEN_SECONDS = 7 * 24 * 3600;

/** How `CheckPassword` finds a user. */
export const users: Users = {
  async byName(email, cxt) {
    const db = cxt.datasource("db") as Database;
    const row = await db.selectFrom("users").selectAll().where("email", "=", email).executeTakeFirst();
    return row && { user: { id: row.id }, passwordHash: row.passwordHash };
  },
};

/** Throws if another user has the username or the email address. */
async function assertFree(db: Database, id: string, account: { username?: string; email?: string }): Promise<void> {
  const others = db.selectFrom("users").select("id").where("id", "!=", id);
  for (const field of ["username", "email"] as const) {
    const value = account[field];
    if (value && (await others.where(field, "=", value).executeTakeFirst())) throw taken(field);
  }
}

// These two hash before their transaction begins, so that no other writer waits for scrypt.

export const Register = command({
  params: { db, account: NewUser },
  fails: [422],
  async run(_cxt, { db, account: { password, ...account } }) {
    const [id, passwordHash] = [crypto.randomUUID(), await hashPassword(password)];
    await db.transaction().execute(async (db) => {
      await assertFree(db, id, account);
      await db
        .insertInto("users")
        .values({ id, passwordHash, ...account })
        .execute();
    });
    return { id };
  },
});

export const UpdateUser = command({
  params: { ...signedIn, changes: UserChanges },
  fails: [422],
  async run(_cxt, { db, user, changes: { password, ...changes } }) {
    const passwordHash = password && (await hashPassword(password));
    await db.transaction().execute(async (db) => {
      await assertFree(db, user.id, changes);
      await db
        .updateTable("users")
        .set({ passwordHash, ...changes })
        .where("id", "=", user.id)
        .execute();
    });
  },
});

export const ShowUser = command({
  params: { ...signedIn, secret: provided<string>() },
  result: z.object({ user: User }),
  async run(cxt, { db, user, secret }) {
    // The row has the password hash. `result` does not, so it never leaves.
    const row = await db.selectFrom("users").selectAll().where("id", "=", user.id).executeTakeFirstOrThrow();
    return { user: { ...row, token: await SignJWT(cxt, { secret, subject: user.id, seconds: TOKEN_SECONDS }) } };
  },
});
