import { expect, test } from "vitest";
import { site } from "./site.js";

test("a file's own cache time replaces the step's, and its headers are added", async () => {
  const own = { "a.js": { maxAge: 5 }, "b.js": { immutable: false }, "c.js": { headers: { "x-own": "c" } } };
  const files = { "a.js": "", "b.js": "", "c.js": "", "d.js": "" };
  const get = await site(files, {
    immutable: true,
    headers: new Headers({ "x-all": "1" }),
    perFile: (path) => own[path],
  });
  const replies = await Promise.all(Object.keys(files).map((name) => get(`/${name}`)));
  expect(replies.map(({ headers }) => [headers["cache-control"], headers["x-all"], headers["x-own"]])).toEqual([
    ["max-age=5", "1", undefined],
    ["no-cache", "1", undefined],
    ["max-age=31536000, immutable", "1", "c"],
    ["max-age=31536000, immutable", "1", undefined],
  ]);
});

test.each([
  ["/app/docs/", "docs/index.html", "max-age=9"],
  ["/app/about", "about.html", "max-age=9"],
  ["/app/users/7", "index.html", "no-cache"],
])("for %s, perFile is asked about %s", async (url, path, cacheControl) => {
  const files = { "index.html": "", "about.html": "", "about.html.gz": "", "docs/index.html": "" };
  const perFile = (path) => ({ maxAge: 9, headers: { "x-path": path } });
  const get = await site(files, { removePrefix: "/app", extensions: ["html"], fallback: "index.html", perFile });
  const { headers } = await get(url, { "accept-encoding": "gzip" });
  expect(headers).toMatchObject({ "x-path": path, "cache-control": cacheControl });
});

test.each([[() => ({ "cache-control": "no-store" })], [async () => ({})], [() => ({ maxAge: "1d" })]])(
  "an answer that would have no effect fails the request: %s",
  async (perFile) => {
    const get = await site({ "a.js": "" }, { perFile });
    expect((await get("/a.js")).status).toBe(500);
    expect(get.app.logs.at(-1).message).toContain('For "a.js", perFile must return');
  },
);
