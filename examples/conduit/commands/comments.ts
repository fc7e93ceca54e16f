import { command, int } from "cookoo-ts";
import { z } from "zod";
import { Comment, commentBody } from "../schemas.js";
import { comments, withAuthor } from "../storage/queries.js";
import { article } from "./articles.js";
import { forbidden, notFound } from "./errors.js";
import { maybeSignedIn, signedIn } from "./params.js";

export const ListComments = command({
  params: { ...maybeSignedIn, article },
  result: z.object({ comments: z.array(Comment) }),
  async run(_cxt, { db, user, article }) {
    const rows = await comments(db, user).where("articleId", "=", article.id).orderBy("comments.id").execute();
    return { comments: rows.map(withAuthor) };
  },
});

export const AddComment = command({
  params: { ...signedIn, article, body: commentBody },
  result: z.object({ comment: Comment }),
  async run(_cxt, { db, user, article, body }) {
    const now = new Date().toISOString();
    const row = { body, articleId: article.id, authorId: user.id, createdAt: now, updatedAt: now };
    const { id } = await db.insertInto("comments").values(row).returning("id").executeTakeFirstOrThrow();
    return { comment: withAuthor(await comments(db, user).where("comments.id", "=", id).executeTakeFirstOrThrow()) };
  },
});

export const DeleteComment = command({
  params: { ...signedIn, article, id: int },
  fails: [403, 404],
  async run(_cxt, { db, user, article, id }) {
    const query = db.selectFrom("comments").select("authorId").where("articleId", "=", article.id);
    const { authorId } = await query.where("id", "=", id).executeTakeFirstOrThrow(() => notFound("comment"));
    if (authorId !== user.id) throw forbidden("comment");
    await db.deleteFrom("comments").where("id", "=", id).execute();
  },
});
