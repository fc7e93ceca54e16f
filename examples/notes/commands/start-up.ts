import { mkdir } from "node:fs/promises";
import { command, optional, text, trusted } from "cookoo-ts";
import { newToken } from "cookoo-ts/commands";
import { sessions } from "cookoo-ts/datasources";
import { Migrator } from "kysely";
import { migrations } from "../storage/migrations.js";
import { db } from "./params.js";

export const Migrate = command({
  help: "Brings the database up to date, under a lock. `directory` is made first, for this user's eyes only.",
  params: { db, directory: optional(trusted(text)) },
  async run(_cxt, { db, directory }) {
    if (directory) await mkdir(directory, { recursive: true, mode: 0o700 });
    const migrator = new Migrator({ db, provider: { getMigrations: async () => migrations } });
    const { error } = await migrator.migrateToLatest();
    if (error) throw error;
  },
});

export const AddSessions = command({
  help: "Adds sessions, with the secret in the database. The first process to start makes it.",
  params: { db },
  adds: ["session"],
  async run(cxt, { db }) {
    await db
      .insertInto("settings")
      .values({ name: "secret", value: newToken().token })
      .onConflict((conflict) => conflict.doNothing())
      .execute();
    const { value } = await db
      .selectFrom("settings")
      .select("value")
      .where("name", "=", "secret")
      .executeTakeFirstOrThrow();
    cxt.addDatasource("session", sessions({ secret: value, cookie: { name: "notes" } }));
  },
});
