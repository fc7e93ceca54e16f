import { type InferResult, sql } from "kysely";
import type { Database } from "./tables.js";

/** Who is asking, which decides `following` and `favorited`. A guest is undefined. */
export type Viewer = { id: string } | undefined;

export function profiles(db: Database, viewer: Viewer) {
  const following = sql<number>`exists (
    select 1 from follows where followerId = ${viewer?.id ?? null} and followedId = users.id)`;
  return db.selectFrom("users").select(["username", "bio", "image", following.as("following")]);
}

export function comments(db: Database, viewer: Viewer) {
  return profiles(db, viewer).innerJoin("comments", "authorId", "users.id").selectAll("comments");
}

export function articles(db: Database, viewer: Viewer) {
  const favorites = sql`from favorites where articleId = articles.id`;
  return profiles(db, viewer)
    .innerJoin("articles", "authorId", "users.id")
    .selectAll("articles")
    .select([
      sql<string>`(select json_group_array(name) from tags where articleId = articles.id)`.as("tagList"),
      sql<number>`(select count(*) ${favorites})`.as("favoritesCount"),
      sql<number>`exists (select 1 ${favorites} and userId = ${viewer?.id ?? null})`.as("favorited"),
    ]);
}

export type ArticleQuery = ReturnType<typeof articles>;
type ProfileRow = InferResult<ReturnType<typeof profiles>>[number];

// SQLite has no booleans or lists, and a row is flat.

export function toProfile({ username, bio, image, following }: ProfileRow) {
  return { username, bio, image, following: following === 1 };
}

export function withAuthor<Row extends ProfileRow>(row: Row) {
  return { ...row, author: toProfile(row) };
}

export function toArticle(row: InferResult<ArticleQuery>[number]) {
  const tagList: string[] = JSON.parse(row.tagList);
  return { ...withAuthor(row), tagList: tagList.sort(), favorited: row.favorited === 1 };
}
