import { type ColumnDefinitionBuilder, type Kysely, type Migration, PostgresAdapter, sql } from "kysely";

const key = (column: ColumnDefinitionBuilder) => column.primaryKey().notNull();
const required = (column: ColumnDefinitionBuilder) => column.notNull();
const unique = (column: ColumnDefinitionBuilder) => column.notNull().unique();
const partOf = (table: string) => (column: ColumnDefinitionBuilder) =>
  column.notNull().references(`${table}.id`).onDelete("cascade");

/** They run in the order of their names. One that has been released never changes: add another. */
export const migrations: Record<string, Migration> = {
  "0001-first-tables": {
    async up(db: Kysely<unknown>) {
      const { schema } = db;
      const bytes = db.getExecutor().adapter instanceof PostgresAdapter ? sql`bytea` : sql`blob`;
      await schema
        .createTable("settings")
        .addColumn("name", "text", key)
        .addColumn("value", "text", required)
        .execute();
      await schema
        .createTable("users")
        .addColumn("id", "text", key)
        .addColumn("name", "text", required)
        .addColumn("name_key", "text", unique)
        .addColumn("password_hash", "text", required)
        .addColumn("created_at", "text", required)
        .execute();
      await schema
        .createTable("tokens")
        .addColumn("id", "text", key)
        .addColumn("user_id", "text", partOf("users"))
        .addColumn("label", "text", required)
        .addColumn("hash", "text", unique)
        .addColumn("created_at", "text", required)
        .execute();
      await schema
        .createTable("notes")
        .addColumn("id", "text", key)
        .addColumn("user_id", "text", partOf("users"))
        .addColumn("title", "text", required)
        .addColumn("body", "text", required)
        .addColumn("words", "text", required)
        .addColumn("revision", "integer", required)
        .addColumn("updated_at", "text", required)
        .execute();
      await schema
        .createTable("files")
        .addColumn("id", "text", key)
        .addColumn("note_id", "text", partOf("notes"))
        .addColumn("name", "text", required)
        .addColumn("bytes", "integer", required)
        .addColumn("created_at", "text", required)
        .addColumn("content", bytes, required)
        .execute();
      await schema.createIndex("tokens_by_user").on("tokens").column("user_id").execute();
      await schema.createIndex("notes_by_user").on("notes").columns(["user_id", "updated_at"]).execute();
      await schema.createIndex("files_by_note").on("files").column("note_id").execute();
    },
  },
};
