import { command } from "cookoo-ts";
import { z } from "zod";
import { Article, searched } from "../schemas.js";
import { type ArticleQuery, articles, toArticle } from "../storage/queries.js";
import { db, maybeSignedIn, signedIn } from "./params.js";

const LARGEST_PAGE = 100;

const atLeast = (least: number) => z.int("must be a whole number").min(least, `must be at least ${least}`);
const paging = { limit: atLeast(1).default(20), offset: atLeast(0).default(0) };
const filter = searched.optional();
const result = z.object({ articles: z.array(Article), articlesCount: z.int().describe("On all pages together.") });

async function pageOf(query: ArticleQuery, { limit, offset }: { limit: number; offset: number }) {
  const rows = await query.orderBy("articles.id", "desc").limit(Math.min(limit, LARGEST_PAGE)).offset(offset).execute();
  const counting = query.clearSelect().select((eb) => eb.fn.countAll<number>().as("articlesCount"));
  return { articles: rows.map(toArticle), ...(await counting.executeTakeFirstOrThrow()) };
}

export const ListArticles = command({
  params: { ...maybeSignedIn, ...paging, tag: filter, author: filter, favorited: filter },
  result,
  run(_cxt, { db, user, tag, author, favorited, ...page }) {
    const tags = db.selectFrom("tags").select("articleId");
    const favorites = db.selectFrom("favorites").innerJoin("users", "users.id", "userId").select("articleId");
    let query = articles(db, user);
    if (author) query = query.where("username", "=", author);
    if (tag) query = query.where("articles.id", "in", tags.where("name", "=", tag));
    if (favorited) query = query.where("articles.id", "in", favorites.where("username", "=", favorited));
    return pageOf(query, page);
  },
});

export const ListFeed = command({
  params: { ...signedIn, ...paging },
  result,
  run(_cxt, { db, user, ...page }) {
    const followed = db.selectFrom("follows").select("followedId").where("followerId", "=", user.id);
    return pageOf(articles(db, user).where("authorId", "in", followed), page);
  },
});

export const ListTags = command({
  params: { db },
  result: z.object({ tags: z.array(z.string()) }),
  async run(_cxt, { db }) {
    const names = db.selectFrom("tags").select("name").groupBy("name");
    const rows = await names.orderBy(db.fn.countAll(), "desc").orderBy("name").execute();
    return { tags: rows.map(({ name }) => name) };
  },
});
