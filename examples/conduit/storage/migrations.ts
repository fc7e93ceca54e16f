import { randomBytes } from "node:crypto";
import { type Migration, sql } from "kysely";
import type { Database } from "./tables.js";

const FIRST_TABLES = `
  create table settings (name text primary key, value text not null) strict;
  create table users (
    id text primary key,
    username text not null unique collate nocase,
    email text not null unique collate nocase,
    passwordHash text not null,
    bio text not null default '',
    image text not null default ''
  ) strict;
  create table follows (
    followerId text references users on delete cascade,
    followedId text references users on delete cascade,
    primary key (followerId, followedId)
  ) strict;
  create table articles (
    id integer primary key autoincrement,
    authorId text not null references users on delete cascade,
    slug text not null unique,
    title text not null,
    description text not null,
    body text not null,
    createdAt text not null,
    updatedAt text not null
  ) strict;
  create table tags (
    articleId integer references articles on delete cascade,
    name text,
    primary key (articleId, name)
  ) strict;
  create table favorites (
    articleId integer references articles on delete cascade,
    userId text references users on delete cascade,
    primary key (articleId, userId)
  ) strict;
  create table comments (
    id integer primary key autoincrement,
    articleId integer not null references articles on delete cascade,
    authorId text not null references users on delete cascade,
    body text not null,
    createdAt text not null,
    updatedAt text not null
  ) strict;
  create index tagsByName on tags (name);
  create index favoritesByUser on favorites (userId);
  create index commentsByArticle on comments (articleId)`;

/** They run in the order of their names. One that has been released never changes: add another. */
export const migrations: Record<string, Migration> = {
  "0001-first-tables": {
    async up(db: Database) {
      for (const statement of FIRST_TABLES.split(";")) await sql.raw(statement).execute(db);
      // Beside the users, the secret cannot outlive them, so a token that verifies names a user who exists.
      await db
        .insertInto("settings")
        .values({ name: "secret", value: randomBytes(32).toString("base64url") })
        .execute();
    },
  },
};
