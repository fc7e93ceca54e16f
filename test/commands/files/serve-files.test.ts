import { mkdirSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { PassThrough } from "node:stream";
import { pathToFileURL } from "node:url";
import { createFetchHandler, exchange } from "cookoo-ts";
import { Flush, ServeFiles } from "cookoo-ts/commands";
import { describe, expect, onTestFinished, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";
import { folder } from "../../support/folder.js";
import { LARGE, site } from "./site.js";

const BROWSER = { accept: "text/html,application/xhtml+xml,*/*;q=0.8" };

test.each([
  ["a.css", "a{}", "text/css; charset=utf-8"],
  ["A.MJS", "1", "text/javascript; charset=utf-8"],
  ["a.mp4", "1", "video/mp4"],
  ["a.wasm", "1", "application/wasm"],
  ["a.tar.gz", "1", "application/gzip"],
  ["html", "<p>", "application/octet-stream"],
  ["empty.txt", "", "text/plain; charset=utf-8"],
  ["latin1.html", Buffer.from("<meta charset=latin1>\xe9", "latin1"), "text/html"],
  ["large.txt", LARGE, "text/plain; charset=utf-8"],
  ["q&a #2+.txt", "odd", "text/plain; charset=utf-8"],
  ["100%25 ?.txt", "odd", "text/plain; charset=utf-8"],
])("%s is sent whole, with its type, and HEAD has the same headers", async (name, content, type) => {
  const get = await site({ [name]: content });
  const path = `/${encodeURIComponent(name)}?v=1`;
  const { bytes, headers } = await get(path);
  expect(bytes.equals(Buffer.from(content))).toBe(true);
  expect(headers).toMatchObject({ "content-type": type, "content-length": `${content.length}` });
  expect(headers["content-encoding"]).toBeUndefined();
  const head = await get(path, {}, "HEAD");
  expect([head.status, head.text, { ...head.headers, date: 0 }]).toEqual([200, "", { ...headers, date: 0 }]);
});

test("a name is found as it is spelled, and then in its other Unicode form", async () => {
  const [composed, decomposed] = ["é".normalize("NFC"), "é".normalize("NFD")];
  const get = await site({
    [`c${composed}`]: "c",
    [`d${decomposed}`]: "d",
    [`m${composed}/${decomposed}`]: "mixed",
    [`both${composed}`]: "composed",
    [`both${decomposed}`]: "decomposed",
  });
  const paths = [`c${decomposed}`, `d${composed}`, `m${composed}/${composed}`, `both${composed}`, `both${decomposed}`];
  const replies = await Promise.all(paths.map((path) => get(encodeURI(`/${path}`))));
  expect(replies.map(({ text }) => text)).toEqual(["c", "d", "mixed", "composed", "decomposed"]);
});

test("of several roots, on disk or in memory, the first that has the file wins", async () => {
  const directory = [
    folder({ a: "disk" }),
    { a: "object", "/sub/b": "object" },
    new Map([["c/index.html", Buffer.from("map")]]),
    pathToFileURL(folder({ "sub/b": "url", d: "url" })),
  ];
  const get = await site({}, { directory });
  const replies = await Promise.all(["/a", "/sub/b", "/c/", "/d"].map((path) => get(path)));
  expect(replies.map(({ text }) => text)).toEqual(["disk", "object", "map", "url"]);
  expect((await get("/c")).headers.location).toBe("/c/");
  expect((await get("/constructor")).status).toBe(404);
  expect((await get("/sub/b", { "if-none-match": replies[1].headers.etag })).status).toBe(304);
});

test("a directory that is not there is warned of once, and an empty one is refused", async () => {
  const get = await site({}, { directory: "no-such-folder" });
  expect([(await get("/a")).status, (await get("/b")).status]).toEqual([404, 404]);
  expect(get.app.logs.filter(({ level }) => level === "warn")).toMatchObject([
    { message: expect.stringContaining("no-such-folder") },
  ]);
  const cxt = quietApp().context;
  expect(() => ServeFiles(cxt, { directory: "" })).toThrow("must be a folder's path");
});

test.each(["/assets", "/assets/", "assets"])("the prefix %s is removed only at a boundary", async (removePrefix) => {
  const get = await site({ "a.txt": "a", "2/a.txt": "b", "index.html": "home" }, { removePrefix });
  const paths = ["/assets/a.txt", "/%61ssets/a.txt", "/assets/", "/assets", "/assets2/a.txt", "/assetsa.txt", "/a.txt"];
  const replies = await Promise.all(paths.map((path) => get(path)));
  expect(replies.map(({ status }) => status)).toEqual([200, 200, 200, 301, 404, 404, 404]);
});

describe("a folder", () => {
  const files = { "docs/index.html": "docs", "bare/a.txt": "a", "\\evil.test/index.html": "", "old/index.htm": "old" };

  test("with an index is served below a slash, and redirects there on this site", async () => {
    const get = await site(files);
    expect((await get("/docs/")).text).toBe("docs");
    expect(await get("/docs?x=1")).toMatchObject({ status: 301, headers: { location: "/docs/?x=1" } });
    expect((await get("/\\evil.test")).headers.location).toBe("/%5Cevil.test/");
    expect((await get("http://evil.test/docs")).headers.location).toBe("/docs/");
    expect((await get("//docs")).status).toBe(404);
  });

  test.each(["/bare", "/bare/", "/bare/a.txt/", "/old/"])("gives nothing at %s", async (path) => {
    expect((await (await site(files))(path)).status).toBe(404);
  });

  test("can have other index files, or none", async () => {
    expect((await (await site(files, { index: ["index.html", "index.htm"] }))("/old/")).text).toBe("old");
    expect((await (await site(files, { index: [] }))("/docs/")).status).toBe(404);
  });

  test("redirects below the path that its app is mounted at", async () => {
    const [outer, inner] = [quietApp(), quietApp()];
    inner.registry
      .Route("GET /**")
      .Does(ServeFiles)
      .With({ directory: { "index.html": "home", "docs/index.html": "docs" } });
    outer.registry.Mount("/v1", inner);
    const server = await listen(outer);
    expect((await send(server, "/v1/docs")).headers.location).toBe("/v1/docs/");
    expect((await send(server, "/v1/docs/")).text).toBe("docs");
    expect((await send(server, "/v1/")).text).toBe("home");
    expect((await send(server, "/v1?x")).headers.location).toBe("/v1/?x");
  });

  test("is listed on request, with its names as text and nothing that would not be served", async () => {
    const tree = { "<i>/file10": "", "<i>/file2": "x".repeat(1500), "<i>/z/a": "", "<i>/.env": "", '<i>/a:"<b> #': "" };
    const get = await site(tree, { listing: true });
    mkdirSync(join(get.root, "empty"));
    const { text, headers } = await get("/%3Ci%3E/");
    expect(headers["content-type"]).toBe("text/html; charset=utf-8");
    const links = Array.from(text.matchAll(/href="(.*?)"/g), ([, link]) => link);
    expect(links).toEqual(["../", "z/", "a%3A%22%3Cb%3E%20%23", "file2", "file10"]);
    expect(text).toContain("1.5 kB");
    expect(text).not.toMatch(/<[bi]>/);
    expect((await get("/empty")).headers.location).toBe("/empty/");
    expect((await get("/empty/")).text).toContain("This folder is empty.");
    expect((await get("/")).text).not.toContain("../");
  });

  test("is listed as one across several roots", async () => {
    const get = await site({}, { listing: true, directory: [{ "d/a": "", "d/b": "", e: "" }, folder({ "d/b": "" })] });
    expect((await get("/d/")).text.match(/(?<=href=")[^"]+/g)).toEqual(["../", "a", "b"]);
  });
});

test("an extension is tried after the exact name and before a folder", async () => {
  const files = { a: "exact", "a.html": "", "b.html": "page", "b/index.html": "index", "v1.2.txt": "text" };
  const get = await site(files, { extensions: ["html", ".txt"] });
  const replies = await Promise.all(["/a", "/b", "/b/", "/v1.2"].map((path) => get(path)));
  expect(replies.map(({ text }) => text)).toEqual(["exact", "page", "index", "text"]);
});

test.each([
  ["/users/7", BROWSER, 200],
  ["/users/7/", { accept: "*/*" }, 200],
  ["/users/7", {}, 200],
  ["/users/ann.lee", BROWSER, 200],
  ["/missing.js", { accept: "*/*" }, 404],
  ["/missing.png", BROWSER, 404],
  ["/model.glb", { accept: "*/*" }, 404],
  ["/avatar", { accept: "*/*", "sec-fetch-dest": "script" }, 404],
  ["/api/users", { accept: "application/json, text/plain, */*" }, 404],
  ["/.env", BROWSER, 404],
])("the single-page fallback answers %s with %j by %i", async (path, headers, status) => {
  const get = await site({ "index.html": "app" }, { fallback: "index.html", immutable: true });
  const reply = await get(path, headers);
  expect(reply.status).toBe(status);
  if (status === 200) expect(reply).toMatchObject({ text: "app", headers: { "cache-control": "no-cache" } });
});

test.each([
  [{}, "no-cache"],
  [{ maxAge: 60 }, "max-age=60"],
  [{ immutable: true }, "max-age=31536000, immutable"],
  [{ maxAge: 60, headers: { "Cache-Control": "private" } }, "private"],
])("%j gives Cache-Control: %s, and a miss gets none", async (options, expected) => {
  const get = await site({ a: "a" }, options);
  expect((await get("/a")).headers["cache-control"]).toBe(expected);
  expect((await get("/b")).headers["cache-control"]).not.toBe(expected);
});

test("a file takes only GET, HEAD and OPTIONS", async () => {
  const get = await site({ a: "a" });
  expect(await get("/a", {}, "PUT")).toMatchObject({ status: 405, headers: { allow: "GET, HEAD, OPTIONS" } });
  expect(await get("/a", {}, "OPTIONS")).toMatchObject({ status: 204, headers: { allow: "GET, HEAD, OPTIONS" } });
  expect((await get("/b", {}, "PUT")).status).toBe(404);
});

test("a miss goes to @404, and after a hit the route goes on", async () => {
  const app = quietApp();
  app.registry
    .Route("GET /**")
    .Does(ServeFiles)
    .With({ directory: { a: "a" }, headers: { "x-extra": "1" } })
    .Does((cxt) => exchange(cxt).reply.setHeader("x-later", "1"))
    .Route("@404")
    .Does(Flush)
    .With({ content: "lost" });
  const server = await listen(app);
  expect((await send(server, "/a")).headers).toMatchObject({ "x-extra": "1", "x-later": "1" });
  expect(await send(server, "/b")).toMatchObject({ status: 404, text: "lost" });
});

test("a route may hand it the exchange's own request and response", async () => {
  const app = quietApp();
  app.registry
    .Route("GET /**")
    .Does(ServeFiles)
    .With({ directory: { a: "a" } })
    .Using("request")
    .From("cxt:http.Request")
    .Using("writer")
    .From("cxt:http.ResponseWriter");
  expect((await send(await listen(app), "/a")).text).toBe("a");
});

test("outside an exchange it answers the request and writer that it is given", async () => {
  const app = quietApp();
  app.registry
    .Route("files")
    .Does(ServeFiles)
    .With({ directory: folder({ "a b": LARGE }) })
    .Using("request")
    .From("cxt:in")
    .Using("writer")
    .From("cxt:out");
  const run = (request, writer) => {
    const cxt = app.context.child();
    cxt.put("in", request);
    cxt.put("out", writer);
    return app.router.handleRequest("files", cxt);
  };
  const server = createServer(run);
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => server.close());
  const reply = await send(server.address(), "/a%20b?x", { headers: { range: "bytes=0-2" } });
  expect(reply).toMatchObject({ status: 206, text: "0,1" });
  const stream = new PassThrough();
  await run({ url: "/a%20b", headers: { range: "bytes=2-4" } }, stream);
  expect(`${stream.read()}`).toBe("1,2");
});

test("a large file streams through the fetch handler too", async () => {
  const { app } = await site({ a: LARGE });
  const response = await createFetchHandler(app)(new Request("http://localhost/a"));
  expect(LARGE.equals(Buffer.from(await response.arrayBuffer()))).toBe(true);
});
