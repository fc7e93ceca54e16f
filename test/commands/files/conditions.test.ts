import { utimesSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { LARGE, site } from "./site.js";

const [BEFORE, THEN, AFTER] = [36, 37, 38].map((second) => `Sun, 06 Nov 1994 08:49:${second} GMT`);

describe.each([
  ["from memory", Buffer.from("0123456789")],
  ["from disk", LARGE],
])("a file that is sent %s", (_, content) => {
  const size = content.length;

  async function file() {
    const get = await site({ "a.txt": content }, { maxAge: 60 });
    // Not on a whole second, as few files are.
    utimesSync(join(get.root, "a.txt"), 0, Date.parse(THEN) / 1000 + 0.5);
    const { etag } = (await get("/a.txt", {}, "HEAD")).headers;
    const ask = (headers, method) => {
      const filled = Object.entries(headers).map(([name, value]) => [name, value.replace("TAG", etag)]);
      return get("/a.txt", Object.fromEntries(filled), method);
    };
    return Object.assign(ask, { etag });
  }

  test.each([
    [{ "if-none-match": "TAG" }, 304],
    [{ "if-none-match": '"a,b", W/TAG' }, 304],
    [{ "if-none-match": "*" }, 304],
    [{ "if-none-match": "TAG", "cache-control": "no-cache" }, 304],
    [{ "if-none-match": '"other"', "if-modified-since": THEN }, 200],
    [{ "if-none-match": "TAG", "if-modified-since": BEFORE }, 304],
    [{ "if-modified-since": THEN }, 304],
    [{ "if-modified-since": AFTER }, 304],
    [{ "if-modified-since": BEFORE }, 200],
    [{ "if-modified-since": "Sunday, 06-Nov-94 08:49:37 GMT" }, 304],
    [{ "if-modified-since": "Sun Nov  6 08:49:37 1994" }, 304],
    [{ "if-modified-since": "Sun Nov  6 08:49:36 1994" }, 200],
    [{ "if-modified-since": "2999" }, 200],
    [{ "if-match": '"other", TAG' }, 200],
    [{ "if-match": "*" }, 200],
    [{ "if-match": "W/TAG" }, 412],
    [{ "if-match": '"other"', "if-none-match": "TAG" }, 412],
    [{ "if-match": "TAG", "if-none-match": "TAG" }, 304],
    [{ "if-match": "TAG", "if-unmodified-since": BEFORE }, 200],
    [{ "if-unmodified-since": THEN }, 200],
    [{ "if-unmodified-since": BEFORE }, 412],
    [{ "if-unmodified-since": "1" }, 200],
    [{ range: "bytes=99999999-", "if-none-match": "TAG" }, 304],
    [{ range: "bytes=0-0", "if-match": '"other"' }, 412],
    [{ range: "bytes=0-0", "if-range": "TAG" }, 206],
    [{ range: "bytes=0-0", "if-range": THEN }, 206],
    [{ range: "bytes=0-0", "if-range": "W/TAG" }, 200],
    [{ range: "bytes=0-0", "if-range": AFTER }, 200],
    [{ range: "bytes=99999999-", "if-range": '"other"' }, 200],
  ])("answers %j with %i", async (headers, status) => {
    expect((await (await file())(headers)).status).toBe(status);
  });

  test("keeps in a 304 what a cache needs, and nothing about a body", async () => {
    const ask = await file();
    const { headers, text } = await ask({ "if-none-match": "TAG" });
    expect(headers).toMatchObject({ etag: ask.etag, "cache-control": "max-age=60", "last-modified": THEN });
    expect([text, Object.keys(headers).filter((name) => name.startsWith("content-"))]).toEqual(["", []]);
  });

  test.each([
    ["bytes=-3", size - 3, size - 1],
    ["bytes=0-0", 0, 0],
    ["bytes=4-", 4, size - 1],
    ["bytes=4-99999999999999999999999", 4, size - 1],
    ["bytes=-99999999", 0, size - 1],
    ["Bytes=1-2", 1, 2],
    ["bytes=1-2, ,", 1, 2],
    ["bytes=0-3,2-5,6-7", 0, 7],
    ["bytes=99999999-,1-2", 1, 2],
  ])("answers %s with that part", async (range, start, end) => {
    const { status, headers, bytes } = await (await file())({ range });
    expect([status, headers["content-range"]]).toEqual([206, `bytes ${start}-${end}/${size}`]);
    expect(bytes.equals(content.subarray(start, end + 1))).toBe(true);
  });

  test.each([`bytes=${size}-`, `bytes=${size + 40}-${size + 50}`, "bytes=-0"])("refuses %s", async (range) => {
    const { status, headers } = await (await file())({ range });
    expect([status, headers["content-range"], headers["cache-control"]]).toEqual([416, `bytes */${size}`, undefined]);
  });

  test.each(["items=0-1", "bytes", "bytes=", "bytes=-", "bytes=a-b", "bytes=1-2-3", `bytes=${"0-0,".repeat(65)}`])(
    "ignores the range %s",
    async (range) => {
      const { status, bytes } = await (await file())({ range });
      expect([status, bytes.length]).toEqual([200, size]);
    },
  );

  test("ignores a range for HEAD", async () => {
    const reply = await (await file())({ range: "bytes=0-0" }, "HEAD");
    expect(reply).toMatchObject({ status: 200, headers: { "content-length": `${size}`, "accept-ranges": "bytes" } });
  });

  test("sends several ranges as parts, in the order asked", async () => {
    const { status, headers, text } = await (await file())({ range: "bytes=6-7, 0-1" });
    const [, boundary] = /^multipart\/byteranges; boundary=(.+)/.exec(headers["content-type"]);
    const part = (start) =>
      `--${boundary}\r\nContent-Type: text/plain; charset=utf-8\r\nContent-Range: bytes ${start}-${start + 1}/${size}` +
      `\r\n\r\n${content.subarray(start, start + 2)}\r\n`;
    expect([status, text]).toEqual([206, `${part(6)}${part(0)}--${boundary}--\r\n`]);
  });
});

test("an empty file has no ranges, and is sent as it is", async () => {
  const get = await site({ a: "" });
  for (const range of ["bytes=0-", "bytes=-1"]) expect((await get("/a", { range })).status).toBe(200);
});

test("a missing file is a 404 whatever the conditions", async () => {
  expect((await (await site({}))("/a", { "if-match": "*" })).status).toBe(404);
});

test("Last-Modified is never in the future, nor the 1970 of a reproducible build", async () => {
  const get = await site({ future: "", epoch: "" });
  utimesSync(join(get.root, "future"), 0, Date.now() / 1000 + 86_400);
  utimesSync(join(get.root, "epoch"), 0, 1);
  expect(Date.parse((await get("/future")).headers["last-modified"])).toBeLessThanOrEqual(Date.now());
  expect((await get("/epoch")).headers["last-modified"]).toBeUndefined();
});
