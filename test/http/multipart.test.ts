import { createHash, randomBytes } from "node:crypto";
import { readdirSync, statSync } from "node:fs";
import { gzipSync } from "node:zlib";
import { createFetchHandler, exchange } from "cookoo-ts";
import { SendJSON } from "cookoo-ts/commands";
import fc from "fast-check";
import { beforeEach, describe, expect, test, vi } from "vitest";
import { listen, quietApp } from "../support/app.js";
import { rawSocket, send } from "../support/client.js";
import { folder } from "../support/folder.js";

const TYPE = "multipart/form-data; boundary=B";
const latin1 = (text) => Buffer.from(text, "latin1");
const join = (...pieces) => Buffer.concat(pieces.map((piece) => Buffer.from(piece)));
const digest = (bytes) => createHash("sha1").update(Buffer.from(bytes)).digest("hex");
const part = (params, content = "") =>
  join("--B\r\nContent-Disposition: form-data; ", params, "\r\n\r\n", content, "\r\n");
const form = (...parts) => join(...parts, "--B--\r\n");
const file = (size, name = "f") => part(`name="${name}"; filename="a.bin"`, Buffer.alloc(size, "x"));

let temporary = "";
beforeEach(() => {
  temporary = folder();
  vi.stubEnv("TMPDIR", temporary);
  return () => vi.unstubAllEnvs();
});
const nothingLeft = () => vi.waitFor(() => expect(readdirSync(temporary)).toEqual([]), 10_000);

/** Every field and file of the request, in order. */
async function Describe(cxt) {
  const { fields = [], files = [] } = await exchange(cxt).request.body.content();
  const describe = async ([name, upload]) => [name, upload.name, upload.type, digest(await upload.arrayBuffer())];
  return { fields: [...fields], files: await Promise.all([...files].map(describe)) };
}

function appWith(wire = (route) => route.Does(Describe, "out")) {
  const app = quietApp();
  wire(app.registry.Route("POST /")).Does(SendJSON).Using("content").From("cxt:out");
  return app;
}

async function post(body, { wire, limits, type = TYPE, headers } = {}) {
  const server = await listen(appWith(wire), { limits });
  return send(server, "/", { method: "POST", body, headers: { "content-type": type, ...headers } });
}

/** Sends a body in exactly these chunks. */
async function postChunks(chunks, type = TYPE) {
  const body = new ReadableStream({
    async pull(controller) {
      await new Promise(setImmediate);
      await new Promise(setImmediate);
      if (chunks.length === 0) controller.close();
      else controller.enqueue(chunks.shift());
    },
  });
  const init = { method: "POST", body, duplex: "half", headers: { "content-type": type } };
  return (await createFetchHandler(appWith())(new Request("http://localhost/", init))).json();
}

test.each([
  ["UTF-8", 'filename="Übersicht 1.pdf"', "Übersicht 1.pdf"],
  ["a browser's escapes", 'filename="a%22b%0D%0A 100%25.txt"', 'a"b\r\n 100%25.txt'],
  ["old curl's escapes", 'filename="a\\"b\\".txt"', 'a"b".txt'],
  ["a semicolon", 'filename="a; name=b.txt"', "a; name=b.txt"],
  ["a whole Windows path", 'filename="C:\\Users\\ann\\a.txt"', "a.txt"],
  ["a path that climbs", 'filename="../../a.txt"', "a.txt"],
  ["no quotes, as .NET sends", "filename=a.txt", "a.txt"],
  ["an extended name", `filename="=?utf-8?B?w6k=?="; filename*=utf-8''%C3%A9.txt`, "é.txt"],
  ["an extended name alone", "filename*=ISO-8859-1'fr'%E9.txt", "é.txt"],
])("a file name with %s is read", async (_, params, name) => {
  const { files } = (await post(form(part(join('name="f"; ', params), "x")))).json();
  expect(files).toEqual([["f", name, "text/plain", digest("x")]]);
});

test.each([
  ["the part's type", TYPE, [part('name="n"\r\nContent-Type: text/plain; charset=ISO-8859-1', latin1("\xe9\x80"))]],
  ["the request's type", `${TYPE}; charset=ISO-8859-15`, [part('name="n"', latin1("\xe9\xa4"))]],
  ["a later field", TYPE, [part('name="n"', latin1("\xe9\x80")), part('name="_charset_"', "windows-1252")]],
  ["a byte-order mark", TYPE, [part('name="n"', "\ufeffé€")]],
])("a field is read in the charset of %s", async (_, type, parts) => {
  expect((await post(form(...parts), { type })).json().fields[0]).toEqual(["n", "é€"]);
});

test("names are read in the form's charset too", async () => {
  const body = form(
    part('name="_charset_"', "Shift_JIS"),
    part(latin1('name="\x93\xfa"; filename="\x95\x5c.txt"'), "x"),
  );
  expect((await post(body)).json().files[0].slice(0, 2)).toEqual(["日", "表.txt"]);
});

test.each([
  ["a quoted boundary", form(part('name="a"', "1")), 'Multipart/Form-Data; Boundary="B"'],
  ["a preamble and an epilogue", join("Before\r\n", form(part('name="a"', "1")), "After")],
  ["no last line break", join(part('name="a"', "1"), "--B--")],
  ["headers in another spelling", "--B\r\ncontent-disposition:form-data;NAME=a\r\n\r\n1\r\n--B-- \r\n"],
  ["a transfer encoding that changes nothing", form(part('name="a"\r\nContent-Transfer-Encoding: 8bit', "1"))],
  ["a folded header", form(part('\r\n name="a"', "1"))],
])("a form with %s is read", async (_, body, type) => {
  expect((await post(body, { type })).json()).toEqual({ fields: [["a", "1"]], files: [] });
});

test("an empty field is text, an empty file is a file, and an empty file input is nothing", async () => {
  const unused = part('name="unused"; filename=""\r\nContent-Type: application/octet-stream');
  expect((await post(form(part('name="a"'), unused, file(0)))).json()).toEqual({
    fields: [["a", ""]],
    files: [["f", "a.bin", "text/plain", digest("")]],
  });
  expect((await post(form())).json()).toEqual({ fields: [], files: [] });
});

test("file: gives one upload, a list or all by name, and post: gives no file", async () => {
  const Sizes = (_, { one, many, all, text, none }) => [
    one.size,
    many.map(({ size }) => size),
    Object.keys(all),
    text,
    none,
  ];
  const sources = { one: "file:f", many: "file:f[]", all: "file:", text: "post:f", none: "file:constructor" };
  const wire = (route) =>
    Object.entries(sources).reduce((step, [name, source]) => step.Using(name).From(source), route.Does(Sizes, "out"));
  const reply = await post(form(file(1), file(2, "f[]"), file(3, "__proto__")), { wire });
  expect(reply.json()).toEqual([1, [1, 2], ["f", "__proto__"], null, null]);
});

test("a field after a 5 MB file is read by a route that wants only the field", async () => {
  const wire = (route) =>
    route
      .Does((_, { n }) => n, "out")
      .Using("n")
      .From("post:n");
  expect((await post(form(file(5e6), part('name="n"', "last")), { wire })).json()).toBe("last");
  await nothingLeft();
});

test("a large upload lies in a private file until the request is over, even if the route fails", async () => {
  const bytes = randomBytes(3e6);
  const seen = [];
  const Fail = async (_, { f }) => {
    seen.push(statSync(f.path).mode & 0o777, f.size, digest(await f.arrayBuffer()), readdirSync(temporary).length);
    throw new Error("late");
  };
  const wire = (route) => route.Does(Fail, "out").Using("f").From("file:f");
  expect((await post(form(part('name="f"; filename="a"', bytes)), { wire })).status).toBe(500);
  expect(seen).toEqual([0o600, 3e6, digest(bytes), 1]);
  await nothingLeft();
});

test.each([
  ["n", "bytes"],
  ["bytes", "n"],
])("post: and body:bytes work in one route: %s, then %s", async (...order) => {
  const sources = { n: "post:n", bytes: "body:bytes" };
  const Both = (_, { n, bytes }) => [n, digest(bytes)];
  const wire = (route) => order.reduce((step, name) => step.Using(name).From(sources[name]), route.Does(Both, "out"));
  const body = join(form(file(300_000), part('name="n"', "1")), "epilogue");
  expect((await post(body, { wire })).json()).toEqual(["1", digest(body)]);
});

test("a compressed form is read", async () => {
  const reply = await post(gzipSync(form(part('name="a"', "1"))), { headers: { "content-encoding": "gzip" } });
  expect(reply.json().fields).toEqual([["a", "1"]]);
});

describe.each([
  ["uploadBytes", 500_000, (size) => form(file(size - form(file(0)).length))],
  ["bodyBytes", 1000, (size) => form(file(200_000), part('name="a"', "x".repeat(size - 2)))],
  ["files", 3, (count) => form(...Array(count).fill(file(200_000)))],
  ["fields", 3, (count) => form(file(200_000), ...Array(count).fill(part('name="a"')))],
])("the limit %s", (name, most, bodyOf) => {
  test.each([{}, { "transfer-encoding": "chunked" }])("is exact, is named, and leaves no file: %j", async (headers) => {
    const options = { limits: { [name]: most }, headers };
    expect((await post(bodyOf(most), options)).status).toBe(200);
    const refused = await post(bodyOf(most + 1), options);
    expect([refused.status, refused.json().detail]).toEqual([413, expect.stringContaining(`limit "${name}"`)]);
    await nothingLeft();
  });
});

test("file inputs that were left empty are not files, for the limit either", async () => {
  const body = form(...Array(5).fill(part('name="f"; filename=""')), file(1));
  expect((await post(body, { limits: { files: 1 } })).json().files).toHaveLength(1);
});

test("the headers of parts cannot hold more memory than the text of a form may", async () => {
  const body = form(...Array(200).fill(part(`name="a"; pad="${"x".repeat(10_000)}"`)));
  expect((await post(body)).status).toBe(413);
});

test.each([
  ["no boundary", form(), "multipart/form-data", 400, /boundary/],
  ["another boundary", form(file(1)), "multipart/form-data; boundary=C", 400, /closing boundary/],
  ["bare line feeds", '--B\nContent-Disposition: form-data; name="a"\n\n1\n--B--\n', TYPE, 400, /closing boundary/],
  ["a part with no name", form(part('filename="a"', "x")), TYPE, 400, /no name/],
  ["a part with no headers", form("--B\r\n\r\nlost\r\n"), TYPE, 400, /no name/],
  [
    "a part whose headers never end",
    form('--B\r\nContent-Disposition: form-data; name="a"\r\nlost\r\n'),
    TYPE,
    400,
    /no name/,
  ],
  ["text that is not UTF-8", form(part('name="a"', latin1("\xe9"))), TYPE, 400, /UTF-8/],
  ["a file name that is not UTF-8", form(part(latin1('name="f"; filename="\xdc"'))), TYPE, 400, /UTF-8/],
  ["a boundary that is not ASCII", form(), `multipart/form-data; boundary=${"\xe9".repeat(150)}`, 400, /boundary/],
  ["a part in base64", form(part('name="a"\r\nContent-Transfer-Encoding: base64', "MQ==")), TYPE, 415, /"a"/],
  ["an unknown charset", form(part('name="a"', "1")), `${TYPE}; charset=klingon`, 415, /klingon/],
])("a form with %s is refused", async (_, body, type, status, detail) => {
  expect((await post(body, { type })).json()).toMatchObject({ status, detail: expect.stringMatching(detail) });
});

test("a form that is cut short anywhere is a 400", async () => {
  const body = join(part('name="a"', "1"), file(3), "--B--");
  for (let length = 1; length < body.length; length++) {
    expect(await postChunks([body.subarray(0, length)])).toMatchObject({ status: 400, code: "malformed-body" });
  }
});

test("no jumble of a form's pieces hangs the reader or is a 500", async () => {
  const head = 'Content-Disposition: form-data; name="a"';
  const piece = fc.constantFrom(
    "\r\n--B",
    "\r\n--B\r\n",
    "\r\n--B--",
    "-",
    "\r\n",
    "\r\n\r\n",
    head,
    '; filename=""',
    "x",
  );
  const chunks = fc.array(fc.array(piece, { minLength: 1, maxLength: 6 }), { maxLength: 5 });
  const answered = async (chunks) => {
    const reply = await postChunks([...chunks, ["\r\n--B--"]].map((pieces) => join(...pieces)));
    expect(reply.fields ? "read" : reply.code).toMatch(/^(read|malformed-body)$/);
  };
  await fc.assert(fc.asyncProperty(chunks, answered), { seed: 2046, numRuns: 500 });
});

test("an upload that is cancelled halfway ends quietly, and leaves no file", async () => {
  const app = appWith();
  const { socket } = rawSocket(await listen(app));
  socket.write(`POST / HTTP/1.1\r\nHost: x\r\nContent-Type: ${TYPE}\r\nContent-Length: 9000000\r\n\r\n`);
  socket.write(file(1e6));
  await vi.waitFor(() => expect(readdirSync(temporary)).toHaveLength(1), 10_000);
  socket.destroy();
  await nothingLeft();
  expect(app.logs.filter(({ level }) => level !== "debug")).toEqual([]);
});

test("any form survives any chunking", async () => {
  const boundary = "--a-Bound";
  const nearly = ["\r", "\n", "\r\n", "\r\n\r\n", "-", "--", `\r\n--${boundary.slice(0, -1)}`, `x--${boundary}`, "é😀"];
  const name = fc.string({ unit: fc.constantFrom("a", " ", '"', ";", "=", "é", "😀", "\n", "[]"), minLength: 1 });
  const content = fc.string({ unit: fc.constantFrom(...nearly), maxLength: 5 });
  const parts = fc.array(fc.record({ name, content, filename: fc.option(name) }), { maxLength: 4 });
  const sizes = fc.array(fc.oneof(fc.integer({ min: 1, max: 4 }), fc.integer({ min: 1, max: 200 })), { minLength: 1 });
  const quote = (text) => `"${text.replace(/["\n]/g, encodeURIComponent)}"`;

  const survives = async (parts, sizes) => {
    const sent = parts.map(({ name, content, filename }) => {
      const params = `name=${quote(name)}${filename ? `; filename=${quote(filename)}` : ""}`;
      return `--${boundary}\r\nContent-Disposition: form-data; ${params}\r\n\r\n${content}\r\n`;
    });
    const chunks = [];
    for (let rest = join(...sent, `--${boundary}--\r\n`); rest.length > 0; rest = rest.subarray(chunks.at(-1).length)) {
      chunks.push(rest.subarray(0, sizes[chunks.length % sizes.length]));
    }
    expect(await postChunks(chunks, `multipart/form-data; boundary=${boundary}`)).toEqual({
      fields: parts.flatMap(({ name, content, filename }) => (filename ? [] : [[name, content]])),
      files: parts.flatMap(({ name, content, filename }) =>
        filename ? [[name, filename, "text/plain", digest(content)]] : [],
      ),
    });
  };
  await fc.assert(fc.asyncProperty(parts, sizes, survives), { seed: 7578, numRuns: 500 });
});
