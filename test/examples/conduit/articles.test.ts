import { expect, test } from "vitest";
import { startWithUsers, TIMESTAMP } from "./conduit-app.js";

const times = { createdAt: expect.stringMatching(TIMESTAMP), updatedAt: expect.stringMatching(TIMESTAMP) };
const profileOf = (username) => ({ username, bio: "", image: "", following: false });

test("an article is published, edited and deleted, by its author alone", async () => {
  const { writer, reader, guest } = await startWithUsers();
  const fields = { title: "Grüner Tee!", description: "[1]", body: "  Steep it.\n" };
  const { status, article } = await writer("POST /articles", {
    article: { ...fields, tagList: ["tea", "green", "tea"] },
  });
  expect(status).toBe(201);
  const added = { tagList: ["green", "tea"], favorited: false, favoritesCount: 0, author: profileOf("writer") };
  expect(article).toEqual({ ...fields, ...times, ...added, slug: expect.stringMatching(/^grüner-tee-\w+$/) });

  const path = `/articles/${article.slug}`;
  const forbidden = { status: 403, errors: { article: ["forbidden"] } };
  expect(await reader(`PUT ${path}`, { article: { body: "Mine" } })).toMatchObject(forbidden);
  expect(await reader(`DELETE ${path}`)).toMatchObject(forbidden);
  expect(await guest(`GET ${path}`)).toEqual({ status: 200, article });

  const edited = (await writer(`PUT ${path}`, { article: { body: "Wait.", slug: "mine" } })).article;
  expect(edited).toEqual({ ...article, body: "Wait.", updatedAt: times.updatedAt });
  expect(edited.updatedAt > article.updatedAt).toBe(true);
  const renamed = (await writer(`PUT ${path}`, { article: { title: "Sencha", tagList: ["japan"] } })).article;
  expect(renamed).toMatchObject({ slug: expect.stringMatching(/^sencha-/), body: "Wait.", tagList: ["japan"] });

  await reader(`POST /articles/${renamed.slug}/favorite`);
  await reader(`POST /articles/${renamed.slug}/comments`, { comment: { body: "Good" } });
  expect(await writer(`DELETE /articles/${renamed.slug}`)).toEqual({ status: 204 });
  expect(await guest(`GET /articles/${renamed.slug}`)).toMatchObject({
    status: 404,
    errors: { article: ["not found"] },
  });
  expect(await guest("GET /tags")).toEqual({ status: 200, tags: [] });
});

test("any title, a repeated one too, gives a slug of its own", async () => {
  const { writer, reader, guest } = await startWithUsers();
  const published = [await writer.publish("Feed"), await reader.publish("Feed"), await writer.publish("?!")];
  for (const article of published) expect((await guest(`GET /articles/${article.slug}`)).article).toEqual(article);
  const again = await writer.publish("Feed");
  expect(new Set([...published, again].map(({ slug }) => slug)).size).toBe(4);
  const article = { title: "Feed", description: "Again" };
  expect((await writer(`PUT /articles/${again.slug}`, { article })).article.slug).toBe(again.slug);
});

test("lists are filtered and paged, the newest first, and count every page", async () => {
  const { writer, reader, guest } = await startWithUsers();
  const { slug } = await writer.publish("A", ["tea", "milk"]);
  await reader.publish("B", ["tea"]);
  await writer.publish("C");
  await reader(`POST /articles/${slug}/favorite`);
  const listed = async (client, rest) => {
    const { articles, articlesCount } = await client(`GET /articles${rest}`);
    return `${articles.map(({ title }) => title).join("")} of ${articlesCount}`;
  };
  const expected = {
    "": "CBA of 3",
    "?limit=1&offset=1": "B of 3",
    "?offset=3&limit=1000": " of 3",
    "?tag=tea": "BA of 2",
    "?author=writer": "CA of 2",
    "?favorited=reader": "A of 1",
    "?tag=tea&author=reader": "B of 1",
    "?author=none": " of 0",
    "?tag='or'1'='1": " of 0",
  };
  for (const [query, titles] of Object.entries(expected)) expect(await listed(guest, query), query).toBe(titles);
  expect(await listed(reader, "/feed")).toBe(" of 0");
  await reader("POST /profiles/writer/follow");
  expect([await listed(reader, "/feed"), await listed(writer, "/feed")]).toEqual(["CA of 2", " of 0"]);
  const { articles } = await reader("GET /articles/feed?limit=1&offset=1");
  expect(articles).toMatchObject([{ slug, favorited: true, favoritesCount: 1, author: { following: true } }]);
  expect((await guest("GET /tags")).tags).toEqual(["tea", "milk"]);
});

test("each user's favorite counts once", async () => {
  const { writer, reader, guest } = await startWithUsers();
  const path = `/articles/${(await writer.publish("Tea")).slug}`;
  const state = ({ article }) => [article.favorited, article.favoritesCount];
  await Promise.all([reader, reader, writer].map((client) => client(`POST ${path}/favorite`)));
  expect(state(await reader(`POST ${path}/favorite`))).toEqual([true, 2]);
  expect(state(await writer(`DELETE ${path}/favorite`))).toEqual([false, 1]);
  expect(state(await reader(`GET ${path}`))).toEqual([true, 1]);
  expect(state(await guest(`GET ${path}`))).toEqual([false, 1]);
});

test("a comment belongs to one article, and only its author deletes it", async () => {
  const { writer, reader, guest } = await startWithUsers();
  const [path, other] = [await writer.publish("A"), await writer.publish("B")].map(
    ({ slug }) => `/articles/${slug}/comments`,
  );
  const comment = { id: 1, body: "Good", ...times, author: profileOf("reader") };
  expect(await reader(`POST ${path}`, { comment: { body: "Good" } })).toEqual({ status: 200, comment });
  const answer = (await writer(`POST ${path}`, { comment: { body: "Thanks" } })).comment;
  expect(await writer(`DELETE ${path}/1`)).toMatchObject({ status: 403, errors: { comment: ["forbidden"] } });
  expect(await reader(`DELETE ${other}/1`)).toMatchObject({ status: 404, errors: { comment: ["not found"] } });
  expect((await guest(`GET ${path}`)).comments).toEqual([comment, answer]);
  expect((await guest(`GET ${other}`)).comments).toEqual([]);
  expect(await reader(`DELETE ${path}/1`)).toEqual({ status: 204 });
  expect((await guest(`GET ${path}`)).comments).toEqual([answer]);
});
