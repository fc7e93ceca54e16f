import { utimesSync } from "node:fs";
import { join } from "node:path";
import { brotliCompressSync, gzipSync } from "node:zlib";
import { Compress, ServeFiles } from "cookoo-ts/commands";
import { describe, expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";
import { folder } from "../../support/folder.js";
import { LARGE, site } from "./site.js";

describe("a precompressed neighbour", () => {
  const files = { "app.js": "plain", "app.js.br": brotliCompressSync("plain"), "app.js.gz": gzipSync("plain") };

  test.each([
    ["gzip, deflate, br, zstd", "br", "app.js.br"],
    ["gzip, br;q=0.5", "gzip", "app.js.gz"],
    ["br;q=0, *", "gzip", "app.js.gz"],
    ["identity", undefined, "app.js"],
    ["zstd, identity;q=0", undefined, "app.js"],
    [undefined, undefined, "app.js"],
  ])("is chosen for %s", async (accepted, encoding, name) => {
    const get = await site(files);
    const asked = accepted ? { "accept-encoding": accepted } : {};
    const { bytes, headers } = await get("/app.js", asked);
    expect([bytes, headers["content-encoding"]]).toEqual([Buffer.from(files[name]), encoding]);
    expect(headers).toMatchObject({ vary: "Accept-Encoding", "content-type": "text/javascript; charset=utf-8" });
    const again = await get("/app.js", { ...asked, "if-none-match": headers.etag });
    expect(again).toMatchObject({ status: 304, headers: { vary: "Accept-Encoding" } });
  });

  test("has its own ETag, and is not used for a range", async () => {
    const get = await site(files);
    const { etag } = (await get("/app.js")).headers;
    expect((await get("/app.js", { "accept-encoding": "br", "if-none-match": etag })).status).toBe(200);
    const part = await get("/app.js", { "accept-encoding": "gzip", range: "bytes=1-2" });
    expect([part.text, part.headers["content-encoding"]]).toEqual(["la", undefined]);
  });

  test("is passed over when it is older than the file, or switched off", async () => {
    const get = await site(files);
    utimesSync(join(get.root, "app.js.br"), 1e9, 1e9);
    expect((await get("/app.js", { "accept-encoding": "br, gzip" })).headers["content-encoding"]).toBe("gzip");
    const off = await site(files, { precompressed: false });
    expect((await off("/app.js", { "accept-encoding": "br" })).text).toBe("plain");
  });
});

test("under Compress, a range is never compressed, and a compressed copy revalidates but is not resumed", async () => {
  const app = quietApp();
  app.registry
    .Route("GET /**")
    .Does(Compress)
    .Does(ServeFiles)
    .With({ directory: folder({ "a.txt": LARGE }) });
  const server = await listen(app);
  const get = (headers) => send(server, "/a.txt", { headers: { "accept-encoding": "gzip", ...headers } });
  const { etag, "content-encoding": encoding } = (await get()).headers;
  const part = await get({ range: "bytes=0-4999" });
  expect([encoding, part.headers["content-encoding"], part.bytes.length]).toEqual(["gzip", undefined, 5000]);
  expect((await get({ "if-none-match": etag })).status).toBe(304);
  expect((await get({ range: "bytes=9-", "if-range": etag })).status).toBe(200);
});

test("an SVGZ is an SVG in gzip", async () => {
  const { headers } = await (await site({ "a.svgz": gzipSync("<svg/>") }))("/a.svgz");
  expect(headers).toMatchObject({ "content-type": "image/svg+xml", "content-encoding": "gzip" });
});
