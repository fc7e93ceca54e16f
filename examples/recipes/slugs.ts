import { command, cookoo, exchange, HttpError, int, optional, text } from "cookoo-ts";
import { Flush, Redirect } from "cookoo-ts/commands";

/** Drops the accents of Latin letters. Other scripts keep their marks, without which they spell other words. */
export function slugOf(title: string): string {
  const plain = title.normalize("NFKD").toLowerCase().replace(/(?<=[a-z])\p{M}+|['’]/gu, "").normalize("NFC");
  return plain.match(/[\p{L}\p{N}][\p{L}\p{N}\p{M}]*/gu)?.join("-") ?? "untitled";
}

const titles = new Map([[1, "Crème brûlée, step by step"], [2, "東京のガイド"]]);

// The id finds the post, so a link with an old slug, or with none, still leads to it.
const FindPost = command({
  params: { id: int, slug: optional(text) },
  run(cxt, { id, slug }) {
    const title = titles.get(id);
    if (title === undefined) return new HttpError(404);
    if (slug === slugOf(title)) return title;
    return Redirect(cxt, { to: exchange(cxt).urlFor("post", { id, slug: slugOf(title) }), responseCode: 301 });
  },
});

export const app = cookoo();

app.registry
  .Route("GET /posts/:id/{slug?}").Named("post")
    .Does(FindPost, "title")
      .Using("id").From("path:id")
      .Using("slug").From("path:slug")
    .Does(Flush)
      .Using("content").From("cxt:title");
