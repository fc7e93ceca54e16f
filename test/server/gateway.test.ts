import { setImmediate } from "node:timers/promises";
import { exchange } from "cookoo-ts";
import { Flush } from "cookoo-ts/commands";
import fc from "fast-check";
import { afterEach, describe, expect, test, vi } from "vitest";
import { listen, quietApp } from "../support/app.js";
import { rawSocket } from "../support/client.js";
import { tls } from "../support/tls.js";

afterEach(() => vi.unstubAllEnvs());

// Bytes are written as Latin-1 text, as `rawSocket` gives them.
const bytes = (...numbers) => String.fromCharCode(...numbers);
const record = (type, content = "", id = 1, padding = 0) =>
  bytes(1, type, 0, id, content.length >> 8, content.length & 255, padding, 0) + content + "\0".repeat(padding);
const lengthOf = ({ length }) =>
  length < 128 ? bytes(length) : bytes(128, length >> 16, (length >> 8) & 255, length & 255);
const pairs = (variables) =>
  Object.entries(variables)
    .map(([name, value]) => lengthOf(name) + lengthOf(value) + name + value)
    .join("");
const begin = (id = 1, role = 1, keep = 0) => record(1, bytes(0, role, keep, 0, 0, 0, 0, 0), id);
const stream = (type, content, size) =>
  [...(content.match(new RegExp(`.{1,${size}}`, "gs")) ?? []), ""]
    .map((piece) => record(type, piece, 1, piece.length % 8))
    .join("");

function recordsIn(text) {
  const found = [];
  for (let at = 0; at < text.length; ) {
    const length = text.charCodeAt(at + 4) * 256 + text.charCodeAt(at + 5);
    found.push({
      type: text.charCodeAt(at + 1),
      id: text.charCodeAt(at + 3),
      content: text.slice(at + 8, at + 8 + length),
    });
    at += 8 + length + text.charCodeAt(at + 6);
  }
  return found;
}

const protocols = {
  fastcgi: {
    encode: (variables, body, size = 60_000) => begin() + stream(4, pairs(variables), size) + stream(5, body, size),
    decode: (text) =>
      recordsIn(text)
        .map(({ type, content }) => (type === 6 ? content : ""))
        .join(""),
  },
  scgi: {
    encode(variables, body) {
      const head = Object.entries(variables)
        .map(([name, value]) => `${name}\0${value}\0`)
        .join("");
      return `${head.length}:${head},${body}`;
    },
    decode: (text) => text,
  },
};

const variablesFor = (body, more) => ({
  CONTENT_LENGTH: `${body.length}`,
  REQUEST_METHOD: "POST",
  REQUEST_URI: "/",
  ...more,
});

function echoing() {
  const app = quietApp();
  const echo = (cxt, { note = "", body }) => {
    const { base, path } = exchange(cxt).request;
    return [base, path, note, body.toString("hex")].join("|");
  };
  app.registry
    .Route("POST /**")
    .Does(echo, "out")
    .Using("note")
    .From("header:x-note")
    .Using("body")
    .From("body:bytes")
    .Does(Flush)
    .Using("content")
    .From("out");
  return app;
}

/** Sends text in pieces of the given sizes, and gives all that came back when the server has closed. */
async function ask(server, text, sizes = []) {
  const { socket, received, closed } = rawSocket(server);
  let at = 0;
  for (const size of [...sizes, text.length]) {
    socket.setNoDelay().write(text.slice(at, at + size), "latin1");
    at += size;
    await setImmediate();
  }
  await closed;
  return received();
}

describe.each(Object.entries(protocols))("%s", (protocol, { encode, decode }) => {
  const content = (text) => decode(text).split("\r\n\r\n")[1];

  test("listens on loopback when no host is given", async () => {
    vi.stubEnv("HOST", "");
    expect((await listen(echoing(), { protocol, host: undefined })).url).toMatch(`${protocol}://127.0.0.1:`);
  });

  test("reads any request, however it is cut into records and packets", async () => {
    const server = await listen(echoing(), { protocol });
    const note = fc.stringMatching(/^[!-~]{0,300}$/, { size: "max" });
    const sizes = fc.array(fc.integer({ min: 1, max: 60 }), { maxLength: 12 });
    const property = fc.asyncProperty(
      note,
      fc.uint8Array({ maxLength: 400, size: "max" }),
      fc.integer({ min: 1, max: 200 }),
      sizes,
      async (note, body, size, sizes) => {
        const sent = bytes(...body);
        const reply = await ask(server, encode(variablesFor(sent, { HTTP_X_NOTE: note }), sent, size), sizes);
        expect(content(reply)).toBe(`|/|${note}|${Buffer.from(body).toString("hex")}`);
      },
    );
    await fc.assert(property, { seed: 15, numRuns: 60 });
  });

  test("ends the connection of any damaged request, and goes on serving", async () => {
    const app = echoing();
    const server = await listen(app, { protocol, requestSeconds: 0.1, idleSeconds: 0.1 });
    const good = encode(variablesFor("body", { HTTP_X_NOTE: "note" }), "body");
    const damage = fc.array(fc.tuple(fc.nat(good.length - 1), fc.nat(255)), { minLength: 1, maxLength: 3 });
    const property = fc.asyncProperty(damage, async (changes) => {
      const damaged = [...good];
      for (const [at, byte] of changes) damaged[at] = bytes(byte);
      expect(decode(await ask(server, damaged.join("")))).toMatch(/^(Status: [24]\d\d |$)/);
    });
    await fc.assert(property, { seed: 15, numRuns: 80 });
    expect(content(await ask(await listen(app, { protocol }), good))).toBe("|/|note|626f6479");
    expect(app.logs.filter(({ level }) => level === "error")).toEqual([]);
  });

  test.each([
    ["no method", { REQUEST_METHOD: "" }, 400],
    ["a method that HTTP does not have", { REQUEST_METHOD: "FETCH" }, 400],
    ["a line break in a header", { HTTP_X_NOTE: "a\r\nx-other: b" }, 400],
    ["a length that is no number", { CONTENT_LENGTH: "-1" }, 400],
    ["headers past HTTP's limit", { HTTP_X_NOTE: "a".repeat(20_000) }, 431],
    ["variables past their limit", { OTHER: "a".repeat(200_000) }, 431],
    ["a body past the limit, before it is sent", { CONTENT_LENGTH: "2000000" }, 413],
  ])("refuses %s", async (_, more, status) => {
    const whole = encode(variablesFor("", more), "");
    // Without the record that ends a FastCGI body.
    const sent = protocol === "fastcgi" ? whole.slice(0, -8) : whole;
    expect(decode(await ask(await listen(echoing(), { protocol }), sent))).toMatch(`Status: ${status} `);
  });

  test("does not answer HTTP as if it were its own protocol", async () => {
    const app = echoing();
    expect(await ask(await listen(app, { protocol }), "POST / HTTP/1.1\r\nhost: a\r\n\r\n")).not.toContain("200");
    expect(app.logs).toMatchObject([{ level: "warn", message: expect.stringMatching(/not (FastCGI|SCGI)/) }]);
  });

  test.each([
    ["headerSeconds", (whole) => whole.slice(0, 30)],
    ["requestSeconds", (whole) => whole.slice(0, whole.indexOf("rest"))],
  ])("answers 408 after %s", async (option, shorten) => {
    const server = await listen(echoing(), { protocol, [option]: 0.2 });
    expect(decode(await ask(server, shorten(encode(variablesFor("the rest"), "the rest"))))).toMatch("Status: 408 ");
  });

  test.each([
    [{ SCRIPT_NAME: "/a/b", REQUEST_URI: "/a/b" }, "|/a/b"],
    [{ SCRIPT_NAME: "/a/b", PATH_INFO: "/a/b", REQUEST_URI: "/a/b" }, "|/a/b"],
    [{ SCRIPT_NAME: "/app", PATH_INFO: "/a b", REQUEST_URI: "" }, "/app|/a%20b"],
    [{ SCRIPT_NAME: "//app/", PATH_INFO: "/a", REQUEST_URI: "//app//a" }, "/app|/a"],
    [{ SCRIPT_NAME: "/\xc3\xa9", REQUEST_URI: "" }, "|/%C3%A9"],
  ])("finds the base and the path in %j", async (more, expected) => {
    const reply = await ask(await listen(echoing(), { protocol }), encode(variablesFor("", more), ""));
    expect(content(reply)).toBe(`${expected}||`);
  });
});

test("FastCGI answers queries, and refuses other roles and a second request at once", async () => {
  const server = await listen(echoing(), { protocol: "fastcgi" });
  const queries = record(9, pairs({ FCGI_MPXS_CONNS: "" }), 0) + record(42, "", 0);
  const sent = queries + begin(3, 2) + begin(1) + begin(2) + record(2);
  expect(recordsIn(await ask(server, sent)).filter(({ type }) => type !== 6)).toEqual([
    { type: 10, id: 0, content: pairs({ FCGI_MPXS_CONNS: "0" }) },
    { type: 11, id: 0, content: bytes(42, 0, 0, 0, 0, 0, 0, 0) },
    { type: 3, id: 3, content: bytes(0, 0, 0, 0, 3, 0, 0, 0) },
    { type: 3, id: 2, content: bytes(0, 0, 0, 0, 1, 0, 0, 0) },
    { type: 3, id: 1, content: bytes(0, 0, 0, 0, 0, 0, 0, 0) },
  ]);
});

test.each(["1", "9"])("FastCGI refuses a body of 4 bytes that was declared as %s", async (CONTENT_LENGTH) => {
  const { encode, decode } = protocols.fastcgi;
  const reply = await ask(
    await listen(echoing(), { protocol: "fastcgi" }),
    encode(variablesFor("", { CONTENT_LENGTH }), "body"),
  );
  expect(decode(reply)).toMatch("Status: 400 ");
});

test("an unknown protocol, or TLS on a gateway's, is refused", async () => {
  await expect(listen(echoing(), { protocol: "fcgi" })).rejects.toThrow('Write "http", "fastcgi" or "scgi"');
  await expect(listen(echoing(), { protocol: "scgi", tls })).rejects.toThrow("Give the certificate to the web server");
});
