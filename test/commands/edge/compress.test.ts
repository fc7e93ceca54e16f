import { get } from "node:http";
import { PassThrough, Readable } from "node:stream";
import zlib, { brotliDecompressSync, createBrotliDecompress, createGunzip, gunzipSync } from "node:zlib";
import { createFetchHandler, exchange } from "cookoo-ts";
import { Compress, ETag, Flush, ServeFiles } from "cookoo-ts/commands";
import { expect, test, vi } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";
import { folder } from "../../support/folder.js";

const TEXT = "Grüße aus Göteborg. ".repeat(200);
const BROWSER = "gzip, deflate, br, zstd";
const UNPACK = { br: brotliDecompressSync, gzip: gunzipSync };

/** A server whose route flushes what `reply` gives. */
async function site(reply, options = {}) {
  const app = quietApp();
  app.registry.Route("@before").Does(Compress).With(options).Does(ETag);
  app.registry.Route("GET /").Does((cxt) => Flush(cxt, reply(cxt)));
  const server = await listen(app);
  const ask = (accepted, headers = {}, method = "GET") =>
    send(server, "/", {
      method,
      headers: { ...(accepted !== undefined && { "accept-encoding": accepted }), ...headers },
    });
  return Object.assign(ask, { server, app });
}

test.each([
  [BROWSER, "br"],
  ["gzip", "gzip"],
  ["GZIP", "gzip"],
  ["br;q=0.5, gzip", "gzip"],
  ["br;q=0, *", "gzip"],
  ["*", "br"],
  ["gzip;q=0.5, identity", undefined],
  ["zstd", undefined],
  ["identity;q=0", undefined],
  ["", undefined],
  [undefined, undefined],
])("Accept-Encoding %j gets %s, and Vary", async (accepted, encoding) => {
  const { headers, bytes } = await (await site(() => ({ content: TEXT })))(accepted);
  expect(headers["content-encoding"]).toBe(encoding);
  expect(headers.vary).toBe("Accept-Encoding");
  expect(Number(headers["content-length"])).toBe(bytes.length);
  expect(String(encoding ? UNPACK[encoding](bytes) : bytes)).toBe(TEXT);
});

test("offers only the given encodings, from the given size", async () => {
  const ask = await site(() => ({ content: "short" }), { encodings: ["gzip"], minBytes: 0 });
  expect(String(gunzipSync((await ask(BROWSER)).bytes))).toBe("short");
});

test.each(["application/json", "application/ld+json; charset=utf-8", "image/svg+xml", "application/x-ndjson"])(
  "compresses %s",
  async (contentType) => {
    const ask = await site(() => ({ content: TEXT, contentType }));
    expect((await ask("gzip")).headers["content-encoding"]).toBe("gzip");
  },
);

test.each([
  ["a tiny body", { content: "hi" }],
  ["an image", { contentType: "image/png" }],
  ["a zipped document", { contentType: "application/vnd.openxmlformats-officedocument.wordprocessingml.document" }],
  ["a range", { responseCode: 206, headers: { "content-range": "bytes 0-4599/9000" } }],
  ["no-transform", { headers: { "cache-control": "public, no-transform" } }],
  ["an encoded body", { headers: { "content-encoding": "zstd" } }],
])("leaves alone %s", async (_, reply) => {
  const { headers, text } = await (await site(() => ({ content: TEXT, ...reply })))(BROWSER);
  expect(headers["content-encoding"]).toBe(reply.headers?.["content-encoding"]);
  expect(text).toBe(reply.content ?? TEXT);
});

test.each(["br", "gzip"])("a large body is compressed with %s while the event loop turns", async (encoding) => {
  const content = TEXT.repeat(500);
  let turned = false;
  let turnedBeforeSending: boolean;
  const app = quietApp();
  app.registry
    .Route("GET /")
    .Does((cxt) => exchange(cxt).reply.onSend(() => (turnedBeforeSending = turned)))
    .Does(Compress)
    .Does(Flush)
    .With({ content })
    .Does(() => void process.nextTick(() => (turned = true)));
  const { bytes } = await send(await listen(app), "/", { headers: { "accept-encoding": encoding } });
  expect(String(UNPACK[encoding](bytes)) === content).toBe(true);
  expect(turnedBeforeSending).toBe(true);
});

test.each(["br", "gzip"])("a long stream arrives whole under %s, without its plain length", async (encoding) => {
  const chunks = Array.from({ length: 300 }, (_, index) => `${index} ${TEXT}`);
  const whole = chunks.join("");
  const headers = { "content-length": Buffer.byteLength(whole), "accept-ranges": "bytes" };
  const reply = await (await site(() => ({ content: Readable.from(chunks), headers })))(encoding);
  expect(String(UNPACK[encoding](reply.bytes)) === whole).toBe(true);
  expect(reply.headers).not.toHaveProperty("content-length");
  expect(reply.headers).not.toHaveProperty("accept-ranges");
});

async function events(encoding) {
  const source = new PassThrough();
  source.write("data: 1\n\n");
  const { server } = await site(() => ({ content: source, contentType: "text/event-stream" }));
  const res = await new Promise((resolve) => get(server.url, { headers: { "accept-encoding": encoding } }, resolve));
  const seen = { text: "", ended: false };
  res
    .on("error", () => {})
    .pipe(encoding === "br" ? createBrotliDecompress() : createGunzip())
    .on("data", (chunk) => (seen.text += chunk))
    .on("end", () => (seen.ended = true));
  await vi.waitFor(() => expect(seen.text).toBe("data: 1\n\n"), 5000);
  return { source, server, res, seen };
}

test.each(["br", "gzip"])("each event arrives at once under %s, and shutdown ends them in order", async (encoding) => {
  const { source, server, seen } = await events(encoding);
  source.write("data: 2\n\n");
  await vi.waitFor(() => expect(seen.text).toBe("data: 1\n\ndata: 2\n\n"), 5000);
  await server.close();
  await vi.waitFor(() => expect(seen.ended).toBe(true), 5000);
});

test("the source is closed when the client leaves", async () => {
  const { source, res } = await events("gzip");
  res.destroy();
  await vi.waitFor(() => expect(source.destroyed).toBe(true), 5000);
});

test("a stream that fails at once is a plain 500", async () => {
  const ask = await site(() => ({ content: new PassThrough().destroy(new Error("no such file")) }));
  const reply = await ask("gzip");
  expect([reply.status, reply.headers["content-encoding"], reply.json().status]).toEqual([500, undefined, 500]);
});

test("a stream that falls short of its length never passes for a whole one", async () => {
  const ask = await site(() => ({ content: Readable.from([TEXT]), headers: { "content-length": 99_999 } }));
  expect([500, "cut"]).toContain(
    await ask("gzip").then(
      ({ status }) => status,
      () => "cut",
    ),
  );
});

test.each([
  ["text", () => TEXT],
  ["a stream", () => Readable.from([TEXT])],
])("HEAD has the headers of GET for %s", async (_, content) => {
  const ask = await site(() => ({ content: content() }));
  const { date, "transfer-encoding": chunked, ...headers } = (await ask(BROWSER)).headers;
  expect((await ask(BROWSER, {}, "HEAD")).headers).toEqual({ ...headers, date: expect.any(String) });
});

test("a compressed reply has a weak tag, which revalidates", async () => {
  const ask = await site(() => ({ content: TEXT }));
  const { etag } = (await ask("br")).headers;
  expect(etag).toBe(`W/${(await ask(undefined)).headers.etag}`);
  const again = await ask("br", { "if-none-match": etag });
  expect([again.status, again.headers.etag, again.headers.vary]).toEqual([304, etag, "Accept-Encoding"]);
});

test("compresses a stream for a web Request too", async () => {
  const { app } = await site(() => ({ content: Readable.from([TEXT, TEXT]) }));
  const response = await createFetchHandler(app)(
    new Request("http://localhost/", { headers: { "accept-encoding": "gzip" } }),
  );
  expect(String(gunzipSync(await response.arrayBuffer()))).toBe(TEXT + TEXT);
});

test.each([
  ["from memory", 1],
  ["from disk", 2000],
])("a served file %s is compressed, revalidates, and keeps its ranges plain", async (_, copies) => {
  const content = TEXT.repeat(copies);
  const app = quietApp();
  app.registry.Route("@before").Does(Compress);
  app.registry
    .Route("GET /**")
    .Does(ServeFiles)
    .With({ directory: folder({ "a.txt": content }) });
  const server = await listen(app);
  const ask = (headers = {}, method = "GET") =>
    send(server, "/a.txt", { method, headers: { "accept-encoding": "gzip", ...headers } });

  const first = await ask();
  const { date, "transfer-encoding": chunked, ...headers } = first.headers;
  const { etag } = headers;
  expect(String(gunzipSync(first.bytes)) === content).toBe(true);
  expect((await ask({}, "HEAD")).headers).toEqual({ ...headers, date: expect.any(String) });
  expect(await ask({ "if-none-match": etag })).toMatchObject({
    status: 304,
    headers: { etag, vary: "Accept-Encoding" },
  });
  expect(await ask({ range: "bytes=0-1" })).toMatchObject({ status: 206, text: "Gr" });
  expect((await ask({ range: "bytes=0-1", "if-range": etag })).status).toBe(200);
});

const PROSE = Array.from({ length: 3000 }, (_, index) => `word${(index * index) % 977}`).join(" ");

test.each([
  [1, 1],
  [9, 9],
  [{ gzip: 2, br: 11 }, 2],
  [{ br: 11 }, 4],
])("the level %j is gzip's level %i", async (level, used) => {
  const ask = await site(() => ({ content: PROSE }), { level });
  expect((await ask("gzip")).bytes).toEqual(zlib.gzipSync(PROSE, { level: used }));
});

test("a higher Brotli level makes a smaller body", async () => {
  const at = async (br) => (await (await site(() => ({ content: PROSE }), { level: { br } }))("br")).bytes;
  const [low, high] = [await at(1), await at(11)];
  expect([high.length < low.length, String(brotliDecompressSync(high))]).toEqual([true, PROSE]);
});

test.each([0, 10, 1.5, { gzip: 10 }, { brotli: 4 }])("the level %j is refused", (level) => {
  expect(() => Compress(quietApp().context, { level })).toThrow("a whole number from 1 to 9");
});

test.each([
  ["application/x-protobuf", {}, "gzip"],
  ["application/x-protobuf", { "cache-control": "no-transform" }, undefined],
  ["text/csv", {}, undefined],
  ["text/plain", {}, "gzip"],
  ["image/png", {}, undefined],
])("under a filter, %s with %j gets %s", async (contentType, headers, encoding) => {
  const filter = (type) => ({ "application/x-protobuf": true, "text/csv": false })[type];
  const ask = await site(() => ({ content: TEXT, contentType, headers }), { filter });
  expect((await ask("gzip")).headers["content-encoding"]).toBe(encoding);
});

test.each([
  ["text", () => TEXT + TEXT],
  ["a stream", () => Readable.from([TEXT, TEXT])],
])("%s goes out in zstd where Node has it, and else in the next encoding", async (_, content) => {
  const unzstd = Reflect.get(zlib, "zstdDecompressSync");
  const { headers, bytes } = await (await site(() => ({ content: content() }), { encodings: ["zstd", "gzip"] }))(
    BROWSER,
  );
  expect(headers["content-encoding"]).toBe(unzstd ? "zstd" : "gzip");
  expect(String((unzstd ?? gunzipSync)(bytes))).toBe(TEXT + TEXT);
});
