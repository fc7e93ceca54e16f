import { brotliCompressSync, deflateSync, gzipSync } from "node:zlib";
import { addCodec, anything, exchange, int, list, optional } from "cookoo-ts";
import { Flush, SendJSON } from "cookoo-ts/commands";
import { describe, expect, test, vi } from "vitest";
import { listen, quietApp } from "../support/app.js";
import { rawSocket, send } from "../support/client.js";

const JSON_TYPE = "application/json";
const FORM = "application/x-www-form-urlencoded";
const BOM = Buffer.from("efbbbf", "hex");
const utf16 = (text) => Buffer.from(`\ufeff${text}`, "utf16le");

/** A server whose one route answers with the parameters that `wire` binds. */
async function echo(wire = (step) => step.Using("n").From("post:n"), options = {}) {
  const app = quietApp();
  wire(
    app.registry.Route("* /").Does((_, params) => params, "params"),
    app,
  )
    .Does(SendJSON)
    .Using("content")
    .From("cxt:params");
  const server = await listen(app, options);
  const post = (type, body, headers = {}, method = "POST") =>
    send(server, "/", { method, body, headers: { ...(type && { "content-type": type }), ...headers } });
  return Object.assign(post, { server, app });
}

describe("reads the same value from", () => {
  const json = '{"n":"é€"}';
  test.each([
    ["JSON", JSON_TYPE, json],
    ["JSON after a byte-order mark", JSON_TYPE, Buffer.concat([BOM, Buffer.from(json)])],
    ["UTF-16LE JSON", JSON_TYPE, utf16(json)],
    ["UTF-16BE JSON", JSON_TYPE, utf16(json).swap16()],
    ["UTF-16 JSON that claims to be UTF-8", `${JSON_TYPE}; charset=utf-8`, utf16(json)],
    ["a type in another spelling", 'Application/JSON; Charset="UTF8"', json],
    ["a +json type", "application/merge-patch+json", json],
    ["windows-1252 JSON", `${JSON_TYPE};charset=windows-1252`, Buffer.from('{"n":"\xe9\x80"}', "latin1")],
    ["a form", FORM, "n=%C3%A9%E2%82%AC"],
    ["a form of raw UTF-8", FORM, "n=é€"],
    ["a form after a byte-order mark", FORM, Buffer.concat([BOM, Buffer.from("n=é€")])],
    ["a UTF-16 form", FORM, utf16("n=é%E2%82%AC")],
    ["an ISO-8859-1 form", `${FORM}; charset=ISO-8859-1`, "n=%E9%80"],
    ["an ISO-8859-15 form", `${FORM}; charset=iso-8859-15`, "n=%E9%A4"],
    ["a form that names its charset in a field", FORM, "_charset_=windows-1252&n=%E9%80"],
    ["gzip", JSON_TYPE, gzipSync(json), { "content-encoding": "gzip" }],
    ["deflate", JSON_TYPE, deflateSync(json), { "content-encoding": "Deflate" }],
    ["br over gzip", JSON_TYPE, brotliCompressSync(gzipSync(json)), { "content-encoding": "gzip, br" }],
    ["identity", JSON_TYPE, json, { "content-encoding": "identity" }],
    ["chunks", JSON_TYPE, json, { "transfer-encoding": "chunked" }],
    ["a request that offers h2c", JSON_TYPE, json, { connection: "Upgrade, HTTP2-Settings", upgrade: "h2c" }],
  ])("%s", async (_, type, body, headers) => {
    expect((await (await echo())(type, body, headers)).json()).toEqual({ n: "é€" });
  });
});

test.each([
  ["an unknown charset", `${FORM}; charset=klingon`, "n=1", {}, 415, /"klingon"/],
  ["a charset that is none", `${JSON_TYPE}; charset=base64`, "{}", {}, 415, /"base64"/],
  ["JSON that is not UTF-8", JSON_TYPE, Buffer.from('{"n":"\xe9"}', "latin1"), {}, 400, /not valid UTF-8/],
  [
    "a trailing comma",
    JSON_TYPE,
    '{"n":1,\n}',
    {},
    400,
    /"}" in JSON at position 8 \(line 2, column 1\). Remove the comma/,
  ],
  ["a bare word", JSON_TYPE, '{"n": oops}', {}, 400, /position 6/],
  ["JSON that is cut short", JSON_TYPE, '{"n":[1,', {}, 400, /Unexpected end in JSON at position 8/],
  ["deep JSON", JSON_TYPE, `${"[".repeat(257)}${"]".repeat(257)}`, {}, 400, /256 deep \(limit "depth"\)/],
  ["a large body", JSON_TYPE, " ".repeat(2 ** 20 + 1), {}, 413, /1048576 bytes \(limit "bodyBytes"\)/],
  ["a large chunked body", JSON_TYPE, " ".repeat(2 ** 22), { "transfer-encoding": "chunked" }, 413, /bodyBytes/],
  [
    "a body that inflates",
    JSON_TYPE,
    gzipSync(Buffer.alloc(2 ** 25)),
    { "content-encoding": "gzip" },
    413,
    /bodyBytes/,
  ],
  ["broken gzip", JSON_TYPE, gzipSync("{}").subarray(0, 14), { "content-encoding": "gzip" }, 400, /not valid gzip/],
  ["an unknown encoding", JSON_TYPE, "{}", { "content-encoding": "lzma" }, 415, /"lzma"/],
  ["too many fields", FORM, "a&".repeat(10_001), {}, 413, /10000 fields \(limit "fields"\)/],
  ["JSON sent as text", "text/plain", '{"n":1}', {}, 415, /application\/json/],
  ["JSON sent as a form", FORM, '{"n":1}', {}, 415, /looks like JSON/],
  ["a body with no type", undefined, '{"n":1}', {}, 415, /no Content-Type/],
  ["an object where text is expected", JSON_TYPE, '{"n":{"$gt":""}}', {}, 400, /post:n must be text/],
  ["a list where text is expected", JSON_TYPE, '{"n":[1]}', {}, 400, /post:n must be text/],
  ["a number that JSON rounds", JSON_TYPE, '{"n":12345678901234567891}', {}, 400, /as a string/],
])("refuses %s and names the cause", async (_, type, body, headers, status, detail) => {
  const reply = await (await echo())(type, body, headers);
  expect(reply.json()).toMatchObject({ status, detail: expect.stringMatching(detail) });
});

test("takes a body that is exactly at each limit", async () => {
  const post = await echo();
  expect((await post(JSON_TYPE, '{"n":1}'.padEnd(2 ** 20))).status).toBe(200);
  expect((await post(JSON_TYPE, `${"[".repeat(256)}${"]".repeat(256)} `)).status).toBe(200);
  expect((await post(FORM, "a&".repeat(10_000))).status).toBe(200);
});

test("a JSON content type with no body runs the route with no values", async () => {
  const post = await echo();
  expect((await post(JSON_TYPE, undefined, {}, "DELETE")).json()).toEqual({});
  expect((await post(JSON_TYPE, "", { "transfer-encoding": "chunked" })).json()).toEqual({});
});

test("a field with no schema is text, and one with a schema keeps its type", async () => {
  const post = await echo((step) =>
    step
      .Using("a")
      .From("post:a")
      .Using("b")
      .From("post:b")
      .Using("c", anything)
      .From("post:c")
      .Using("d")
      .From("post:d[]"),
  );
  const reply = await post(JSON_TYPE, '{"a":0,"b":false,"c":{"x":1},"d":7}');
  expect(reply.json()).toEqual({ a: "0", b: "false", c: { x: 1 }, d: ["7"] });
});

test("an empty field is empty text, and no value for a number", async () => {
  const post = await echo((step) =>
    step.Using("a").From("post:a").Using("b", optional(int)).From("post:b").Using("c", list(int)).From("post:c[]"),
  );
  expect((await post(FORM, "a=&b=&c=1&c[]=2")).json()).toEqual({ a: "", c: [1, 2] });
});

test("constructor and __proto__ are ordinary keys", async () => {
  const post = await echo((step) =>
    step.Using("a").From("post:constructor").Using("b").From("post:__proto__").Using("all").From("post:"),
  );
  expect((await post(JSON_TYPE, "{}")).text).toBe('{"all":{}}');
  expect((await post(JSON_TYPE, '{"__proto__":"x"}')).text).toBe('{"b":"x","all":{"__proto__":"x"}}');
  expect((await post(FORM, "__proto__=x&constructor=y")).text).toBe(
    '{"a":"y","b":"x","all":{"__proto__":"x","constructor":"y"}}',
  );
});

test.each([
  ["post:n", "body:bytes"],
  ["body:bytes", "post:n"],
])("%s and %s both work in one route, and the bytes stay exact", async (first, second) => {
  const post = await echo((step) =>
    step.Using(first).From(first).Using(second).From(second).Using("t").From("body:text"),
  );
  const body = Buffer.concat([BOM, Buffer.from('{ "n" : 1 }')]);
  expect((await post(JSON_TYPE, body)).json()).toEqual({
    "post:n": "1",
    "body:bytes": body.toJSON(),
    t: '{ "n" : 1 }',
  });
});

test("body:stream carries more than bodyBytes, up to uploadBytes", async () => {
  const app = quietApp();
  app.registry
    .Route("POST /")
    .Limits({ uploadBytes: 2 ** 22 })
    .Does(Flush)
    .Using("content")
    .From("body:stream");
  const server = await listen(app);
  const body = Buffer.alloc(2 ** 22, "ab");
  expect((await send(server, "/", { method: "POST", body })).bytes.equals(body)).toBe(true);
  expect((await send(server, "/", { method: "POST", body: Buffer.alloc(2 ** 22 + 1) })).status).toBe(413);
});

test("a route's limit wins over the server's, and holds for a body that @before has read", async () => {
  const app = quietApp();
  app.registry
    .Route("@before")
    .Does(() => {})
    .Using("early")
    .From("post:n");
  app.registry.Route("POST /small").Limits({ bodyBytes: 5 });
  app.registry.Route("POST /usual");
  const server = await listen(app, { limits: { bodyBytes: 20 } });
  const post = (path, size) =>
    send(server, path, { method: "POST", headers: { "content-type": FORM }, body: "n".repeat(size) });
  const replies = await Promise.all([post("/small", 5), post("/small", 6), post("/usual", 20), post("/usual", 21)]);
  expect(replies.map((reply) => reply.status)).toEqual([204, 413, 204, 413]);

  const raised = await echo((step) => step.Using("n").From("post:n").Limits({ bodyBytes: 99 }), {
    limits: { bodyBytes: 2 },
  });
  expect((await raised(FORM, "n=12345")).json()).toEqual({ n: "12345" });
});

test("a connection is still usable after its body was refused", async () => {
  const { server } = await echo(undefined, { limits: { bodyBytes: 10 } });
  const { socket, received } = rawSocket(server);
  const request = (body) =>
    `POST / HTTP/1.1\r\nhost: a\r\ncontent-type: ${FORM}\r\ncontent-length: ${body.length}\r\n\r\n${body}`;
  socket.write(request("n".repeat(500_000)) + request("n=2"));
  await vi.waitFor(() => expect(received()).toMatch(/^HTTP\/1.1 413 .*\{"n":"2"\}$/s));
  socket.destroy();
});

describe("Expect: 100-continue", () => {
  const head = (length) =>
    `POST / HTTP/1.1\r\nhost: a\r\nexpect: 100-continue\r\ncontent-type: ${FORM}\r\ncontent-length: ${length}\r\n\r\n`;

  test("is answered when a route reads the body", async () => {
    const { socket, received } = rawSocket((await echo()).server);
    socket.write(head(3));
    await vi.waitFor(() => expect(received()).toBe("HTTP/1.1 100 Continue\r\n\r\n"));
    socket.write("n=1");
    await vi.waitFor(() => expect(received()).toContain('{"n":"1"}'));
    socket.destroy();
  });

  test("is not answered for a body that is too large", async () => {
    const { socket, received, closed } = rawSocket((await echo()).server);
    socket.write(head(2 ** 30));
    await closed;
    expect(received()).toMatch(/^HTTP\/1.1 413/);
  });
});

test("a body that is cut off never reaches the command, and logs no error", async () => {
  const { server, app } = await echo();
  const { socket } = rawSocket(server);
  socket.write(`POST / HTTP/1.1\r\nhost: a\r\ncontent-type: ${FORM}\r\ncontent-length: 9\r\n\r\nn=1`, () =>
    socket.end(),
  );
  await vi.waitFor(() => expect(app.logs).toMatchObject([{ level: "debug", err: { code: "client-gone" } }]));
});

test("a codec serves requests and replies alike", async () => {
  const app = quietApp();
  addCodec(app.context, {
    type: "application/pairs",
    decode: ({ text }) =>
      Object.fromEntries(
        text()
          .split(";")
          .map((pair) => /^(.+):(.+)$/.exec(pair)?.slice(1) ?? fail()),
      ),
    encode: (value) =>
      Object.entries(value)
        .map((pair) => pair.join(":"))
        .join(";"),
  });
  const fail = () => {
    throw new Error("a pair needs a colon");
  };
  app.registry
    .Route("POST /")
    .Does((cxt, { b }) => ({ b, type: exchange(cxt).request.body.type }), "out")
    .Using("b")
    .From("post:b")
    .Does(Flush)
    .With({ contentType: "application/pairs" })
    .Using("content")
    .From("out");
  const server = await listen(app);
  const post = (body) =>
    send(server, "/", { method: "POST", body, headers: { "content-type": "application/x+pairs" } });
  expect((await post("a:1;b:2")).text).toBe("b:2;type:application/x+pairs");
  expect((await post("a")).json()).toMatchObject({ status: 400, detail: expect.stringContaining("needs a colon") });
});
