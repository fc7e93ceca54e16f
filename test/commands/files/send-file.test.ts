import { gzipSync } from "node:zlib";
import { Flush, GuessContentType, SendFile } from "cookoo-ts/commands";
import { expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";
import { folder } from "../../support/folder.js";
import { LARGE } from "./site.js";

async function sending(params, request = {}, route = "* /") {
  const app = quietApp();
  app.registry.Route(route).Does(SendFile).With(params);
  return { ...(await send(await listen(app), "/", request)), logs: app.logs };
}

test("a file is shown inline, or saved under its own name", async () => {
  const directory = folder({ "2026/report.pdf": LARGE });
  const shown = await sending({ directory, path: "2026/report.pdf", maxAge: 5 });
  expect(shown.bytes.equals(LARGE)).toBe(true);
  expect(shown.headers).toMatchObject({ "content-type": "application/pdf", "cache-control": "max-age=5" });
  expect(shown.headers["content-disposition"]).toBeUndefined();
  const saved = await sending({ directory, path: "/2026/report.pdf", download: true });
  expect(saved.headers["content-disposition"]).toBe('attachment; filename="report.pdf"');
});

test.each([
  ['résumé "final".pdf', `filename="resume _final_.pdf"; filename*=UTF-8''r%C3%A9sum%C3%A9%20%22final%22.pdf`],
  ["日本.txt", `filename="__.txt"; filename*=UTF-8''%E6%97%A5%E6%9C%AC.txt`],
  ["a%20b.txt", `filename="a_20b.txt"; filename*=UTF-8''a%2520b.txt`],
  ["Q1/Q2\\x\r\n\ud800.csv", 'filename="Q1_Q2_x___.csv"'],
])("a download named %j", async (filename, expected) => {
  const { headers } = await sending({ content: "x", filename, download: true });
  expect(headers["content-disposition"]).toBe(`attachment; ${expected}`);
});

test("the type is the one given, else the stored file's, else that of the name it is sent under", async () => {
  const directory = { "a.txt": "", blob: "" };
  const typeOf = async (params) => (await sending({ directory, ...params })).headers["content-type"];
  expect(await typeOf({ path: "a.txt", contentType: "text/x-log" })).toBe("text/x-log");
  expect(await typeOf({ path: "a.txt", filename: "a.html" })).toBe("text/plain; charset=utf-8");
  expect(await typeOf({ path: "blob", filename: "a.png" })).toBe("image/png");
  expect(await typeOf({ content: new Uint8Array(1) })).toBe("application/octet-stream");
});

test("bytes have an ETag and ranges", async () => {
  const content = Buffer.from("0123456789");
  const { headers } = await sending({ content, filename: "a.txt" });
  expect(headers["content-disposition"]).toBe('inline; filename="a.txt"');
  expect((await sending({ content }, { headers: { "if-none-match": headers.etag } })).status).toBe(304);
  expect(await sending({ content }, { headers: { range: "bytes=-3" } })).toMatchObject({ status: 206, text: "789" });
  const refused = await sending({ content, download: true }, { headers: { range: "bytes=50-60" } });
  expect([refused.status, refused.headers["content-disposition"]]).toEqual([416, undefined]);
});

test("an error page and the answer to a POST are sent whole, whatever the conditions", async () => {
  const headers = { "if-none-match": "*", range: "bytes=0-0" };
  expect(await sending({ content: "lost" }, { headers }, "@404")).toMatchObject({ status: 404, text: "lost" });
  expect(await sending({ content: "made" }, { headers, method: "POST" })).toMatchObject({ status: 200, text: "made" });
});

test.each(["b", "sub", "", ".env", undefined])("the path %j is a 404", async (path) => {
  expect((await sending({ directory: folder({ "sub/a": "", ".env": "" }), path })).status).toBe(404);
});

test("a path with no directory is the program's mistake", async () => {
  const { status, logs } = await sending({ path: "package.json" });
  expect([status, logs[0].message]).toEqual([500, expect.stringContaining('the "directory" that it is in')]);
});

test.each([
  ["a.html", "text/html", undefined],
  ["dir.d/A.PNG", "image/png", undefined],
  ["a.css.gz", "text/css", "gzip"],
  ["a.tgz", "application/x-tar", "gzip"],
  ["a.tar.Z", "application/x-tar", "compress"],
  ["a.txt.bz2", "text/plain", "bzip2"],
  ["a.js.br", "text/javascript", "br"],
  ["a.gz", "application/octet-stream", "gzip"],
  ["a.txt.zip", "application/zip", undefined],
  ["json", "application/octet-stream", undefined],
  ["a.constructor", "application/octet-stream", undefined],
])("GuessContentType takes %s for %s", (name, type, encoding) => {
  const cxt = quietApp().context.child();
  expect([GuessContentType(cxt, { name }), cxt.get("web.ContentEncoding")]).toEqual([type, encoding]);
});

test.each([
  ["Flush", Flush],
  ["SendFile", SendFile],
])("a guessed type and coding reach the client through %s", async (_, Send) => {
  const app = quietApp();
  app.registry
    .Route("GET /")
    .Does(GuessContentType, "type")
    .With({ name: "a.css.gz" })
    .Does(Send)
    .With({ content: gzipSync("a{}") })
    .Using("contentType")
    .From("cxt:type");
  const response = await fetch((await listen(app)).url);
  expect([response.headers.get("content-type"), await response.text()]).toEqual(["text/css", "a{}"]);
});

test("a guess drops the coding of an earlier guess, and not one that the program set", () => {
  const cxt = quietApp().context.child();
  for (const name of ["site.tgz", "readme.txt"]) GuessContentType(cxt, { name });
  expect(cxt.get("web.ContentEncoding")).toBeUndefined();
  cxt.put("web.ContentEncoding", "br");
  GuessContentType(cxt, { name: "readme.txt" });
  expect(cxt.get("web.ContentEncoding")).toBe("br");
});
