import { randomBytes } from "node:crypto";
import { boolean, command, provided } from "cookoo-ts";
import { z } from "zod";
import { Article, ArticleChanges, NewArticle, searched } from "../schemas.js";
import { articles, toArticle, type Viewer } from "../storage/queries.js";
import type { Database } from "../storage/tables.js";
import { forbidden, notFound } from "./errors.js";
import { maybeSignedIn, signedIn } from "./params.js";

/** What `FindArticle` returned. */
export const article = provided<ReturnType<typeof toArticle>>();
const result = z.object({ article: Article });

async function findArticle(db: Database, viewer: Viewer, slug: string) {
  const query = articles(db, viewer).where("slug", "=", slug);
  return toArticle(await query.executeTakeFirstOrThrow(() => notFound("article")));
}

/** The random part keeps a slug apart from other articles' and from `feed`. */
function newSlug(title: string): string {
  const words = title.toLowerCase().match(/[\p{L}\p{N}][\p{L}\p{M}\p{N}]*/gu) ?? [];
  return [...words, randomBytes(5).toString("hex")].join("-");
}

async function setTags(db: Database, articleId: number, names: string[]): Promise<void> {
  await db.deleteFrom("tags").where("articleId", "=", articleId).execute();
  for (const name of new Set(names)) await db.insertInto("tags").values({ articleId, name }).execute();
}

export const FindArticle = command({
  params: { ...maybeSignedIn, slug: searched },
  fails: [404],
  run: (_cxt, { db, user, slug }) => findArticle(db, user, slug),
});

export const RequireAuthor = command({
  params: { user: signedIn.user, article },
  fails: [403],
  run: (_cxt, { user, article }) => article.authorId === user.id || forbidden("article"),
});

export const ShowArticle = command({ params: { article }, result, run: (_cxt, { article }) => ({ article }) });

export const CreateArticle = command({
  params: { ...signedIn, article: NewArticle },
  result,
  async run(_cxt, { db, user, article: { tagList = [], ...fields } }) {
    const [slug, now] = [newSlug(fields.title), new Date().toISOString()];
    const row = { ...fields, slug, authorId: user.id, createdAt: now, updatedAt: now };
    const { id } = await db.insertInto("articles").values(row).returning("id").executeTakeFirstOrThrow();
    await setTags(db, id, tagList);
    return { article: await findArticle(db, user, slug) };
  },
});

export const UpdateArticle = command({
  params: { ...signedIn, article, changes: ArticleChanges },
  result,
  async run(_cxt, { db, user, article, changes: { tagList, title = article.title, ...fields } }) {
    const slug = title === article.title ? article.slug : newSlug(title);
    const row = { ...fields, title, slug, updatedAt: new Date().toISOString() };
    await db.updateTable("articles").set(row).where("id", "=", article.id).execute();
    if (tagList) await setTags(db, article.id, tagList);
    return { article: await findArticle(db, user, slug) };
  },
});

export const DeleteArticle = command({
  params: { ...signedIn, article },
  async run(_cxt, { db, article }) {
    await db.deleteFrom("articles").where("id", "=", article.id).execute();
  },
});

export const SetFavorite = command({
  params: { ...signedIn, article, favorited: boolean },
  result,
  async run(_cxt, { db, user, article, favorited }) {
    const row = { articleId: article.id, userId: user.id };
    if (favorited) await db.insertInto("favorites").orIgnore().values(row).execute();
    else
      await db
        .deleteFrom("favorites")
        .where((eb) => eb.and(row))
        .execute();
    return { article: await findArticle(db, user, article.slug) };
  },
});
