import { mkdir } from "node:fs/promises";
import { command, provided } from "cookoo-ts";
import { Migrator } from "kysely";
import { migrations } from "../storage/migrations.js";
import { db } from "./params.js";

export const Migrate = command({
  params: { db, directory: provided<string>() },
  async run(_cxt, { db, directory }) {
    // It will hold the secret and the password hashes.
    await mkdir(directory, { recursive: true, mode: 0o700 });
    const { error } = await new Migrator({ db, provider: { getMigrations: async () => migrations } }).migrateToLatest();
    if (error) throw error;
  },
});

export const ReadSecret = command({
  params: { db },
  async run(_cxt, { db }) {
    const row = await db.selectFrom("settings").select("value").where("name", "=", "secret").executeTakeFirstOrThrow();
    return row.value;
  },
});
