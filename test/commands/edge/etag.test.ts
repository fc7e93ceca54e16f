import { Readable } from "node:stream";
import { ETag, Flush } from "cookoo-ts/commands";
import { expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

async function site(reply) {
  const app = quietApp();
  app.registry
    .Route("* /")
    .Does(ETag)
    .Does((cxt) => Flush(cxt, reply()));
  const server = await listen(app);
  return (headers = {}, method = "GET") => send(server, "/", { headers, method });
}

test("the tag follows the body and its type", async () => {
  const reply = { content: "one" };
  const ask = await site(() => reply);
  const { etag } = (await ask()).headers;
  expect((await ask({}, "HEAD")).headers.etag).toBe(etag);
  reply.contentType = "text/html";
  expect((await ask({ "if-none-match": etag })).status).toBe(200);
  Object.assign(reply, { content: "two", contentType: undefined });
  expect((await ask({ "if-none-match": etag })).text).toBe("two");
});

test.each(["TAG", "W/TAG", '"a,b", TAG', "*"])("If-None-Match: %s is a 304 with the cache's headers", async (form) => {
  const ask = await site(() => ({ content: "one", headers: { "cache-control": "max-age=5", vary: "Cookie" } }));
  const { etag } = (await ask()).headers;
  const reply = await ask({ "if-none-match": form.replace("TAG", etag), "cache-control": "no-cache" });
  expect(reply).toMatchObject({
    status: 304,
    text: "",
    headers: { etag, "cache-control": "max-age=5", vary: "Cookie" },
  });
  expect(reply.headers).not.toHaveProperty("content-type");
});

test("a step's own tag is used, also for a stream", async () => {
  const ask = await site(() => ({ content: Readable.from(["one"]), headers: { etag: 'W/"v1"' } }));
  expect((await ask({ "if-none-match": '"v1"' })).status).toBe(304);
  expect((await ask({ "if-none-match": '"v11"' })).text).toBe("one");
});

test("Last-Modified counts only when the client names no tag", async () => {
  const date = "Tue, 01 Sep 2026 10:00:00 GMT";
  const ask = await site(() => ({ content: "one", headers: { "last-modified": date } }));
  expect((await ask({ "if-modified-since": date })).status).toBe(304);
  expect((await ask({ "if-modified-since": date.replace("10:", "09:") })).status).toBe(200);
  expect((await ask({ "if-modified-since": date, "if-none-match": '"old"' })).status).toBe(200);
});

test.each([
  ["a POST", {}, "POST"],
  ["a 404", { responseCode: 404 }, "GET"],
  ["no-store", { headers: { "cache-control": "no-store" } }, "GET"],
  ["a stream", { content: Readable.from(["one"]) }, "GET"],
])("%s gets no tag", async (_, reply, method) => {
  const { headers, text } = await (await site(() => ({ content: "one", ...reply })))({}, method);
  expect([headers.etag, text]).toEqual([undefined, "one"]);
});

test.each(["9999", "2030-01-01", "soon"])("If-Modified-Since: %s is no HTTP date, and is ignored", async (since) => {
  const ask = await site(() => ({ content: "one", headers: { "last-modified": "Wed, 01 Jan 2020 12:00:00 GMT" } }));
  expect((await ask({ "if-modified-since": since })).status).toBe(200);
});
