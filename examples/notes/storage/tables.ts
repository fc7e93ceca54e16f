import type { Kysely } from "kysely";

/** Ids are UUIDs and times are ISO 8601 text, which SQLite and PostgreSQL treat alike. */
export interface Tables {
  settings: { name: string; value: string };
  users: { id: string; name: string; name_key: string; password_hash: string; created_at: string };
  tokens: { id: string; user_id: string; label: string; hash: string; created_at: string };
  notes: {
    id: string;
    user_id: string;
    title: string;
    body: string;
    words: string;
    revision: number;
    updated_at: string;
  };
  files: { id: string; note_id: string; name: string; bytes: number; created_at: string; content: Uint8Array };
}

export type Database = Kysely<Tables>;

export const now = (): string => new Date().toISOString();
