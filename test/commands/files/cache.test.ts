import { renameSync, rmSync, statSync, symlinkSync, truncateSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { ServeFiles } from "cookoo-ts/commands";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { rawSocket, send } from "../../support/client.js";
import { folder } from "../../support/folder.js";
import { LARGE, site } from "./site.js";

let now = 0;
const aSecondPasses = () => {
  now += 1000;
};
beforeEach(() => void vi.spyOn(performance, "now").mockImplementation(() => now));
afterEach(() => void vi.restoreAllMocks());

test.each([
  ["small", Buffer.from("one"), 0],
  ["small and long unchanged", Buffer.from("one"), 60_000],
  ["large", LARGE, 0],
])("new content with the same size and time shows within a second, with a new ETag: %s", async (_, content, age) => {
  vi.spyOn(Date, "now").mockReturnValue(Date.now() + age);
  const get = await site({ a: content });
  const path = join(get.root, "a");
  utimesSync(path, 1e9, 1e9);
  const { etag } = (await get("/a")).headers;
  aSecondPasses();
  expect((await get("/a", { "if-none-match": etag })).status).toBe(304);
  const changed = Buffer.from(content).reverse();
  const { ctimeMs } = statSync(path);
  await vi.waitFor(() => {
    writeFileSync(path, changed);
    utimesSync(path, 1e9, 1e9);
    expect(statSync(path).ctimeMs).not.toBe(ctimeMs);
  });
  aSecondPasses();
  const reply = await get("/a", { "if-none-match": etag });
  expect([reply.status, reply.bytes.equals(changed)]).toEqual([200, true]);
});

test("a small file's ETag depends on its content alone, so that servers agree on it", async () => {
  const [one, other] = [await site({ a: "same" }), await site({ a: "same" })];
  utimesSync(join(other.root, "a"), 1e9, 1e9);
  expect((await one("/a")).headers.etag).toBe((await other("/a")).headers.etag);
});

test("a new file shows at once, and a removed one or a new neighbour within a second", async () => {
  const get = await site({ b: "b" });
  expect([(await get("/a")).status, (await get("/b")).status]).toEqual([404, 200]);
  writeFileSync(join(get.root, "a"), "a");
  expect((await get("/a")).status).toBe(200);
  rmSync(join(get.root, "b"));
  writeFileSync(join(get.root, "a.gz"), "");
  aSecondPasses();
  expect([(await get("/a")).headers.vary, (await get("/b")).status]).toEqual(["Accept-Encoding", 404]);
});

test("a root that is a link follows a deployment", async () => {
  const top = folder({ "v1/a": "1", "v2/a": "2" });
  symlinkSync("v1", join(top, "current"));
  const get = await site({}, { directory: join(top, "current"), links: "never" });
  expect((await get("/a")).text).toBe("1");
  symlinkSync("v2", join(top, "next"));
  renameSync(join(top, "next"), join(top, "current"));
  aSecondPasses();
  expect((await get("/a")).text).toBe("2");
});

test("a hot file is answered with no promise", async () => {
  const app = quietApp();
  const directory = folder({ a: "a" });
  const waited = [];
  app.registry.Route("GET /**").Does((cxt) => {
    const outcome = ServeFiles(cxt, { directory });
    waited.push(outcome instanceof Promise);
    return outcome;
  });
  const server = await listen(app);
  for (const _ of [1, 2]) expect((await send(server, "/a")).text).toBe("a");
  expect(waited).toEqual([true, false]);
});

test.each([
  [25_000, [404, 200, 200]],
  [0, [404, 404, 404]],
])("a cache of %i bytes keeps only the latest files that fit", async (cacheBytes, expected) => {
  const names = ["a", "b", "c"];
  const get = await site(Object.fromEntries(names.map((name) => [name, Buffer.alloc(10_000)])), { cacheBytes });
  for (const name of names) {
    expect((await get(`/${name}`)).status).toBe(200);
    rmSync(join(get.root, name));
  }
  expect((await Promise.all(names.map((name) => get(`/${name}`)))).map(({ status }) => status)).toEqual(expected);
});

test("what one directory or policy found is not served for another", async () => {
  const roots = { one: folder({ ".a": "one" }), two: folder({ ".a": "two" }) };
  const app = quietApp();
  app.context.addDatasource("tenant", { value: (key, cxt) => ({ root: roots[who(cxt)], dot: dot(cxt) })[key] });
  const who = (cxt) => cxt.get("http.Request").headers.tenant;
  const dot = (cxt) => cxt.get("http.Request").headers.dot;
  app.registry
    .Route("GET /**")
    .Does(ServeFiles)
    .Using("directory")
    .From("tenant:root")
    .Using("dotfiles")
    .From("tenant:dot");
  const server = await listen(app);
  const ask = (tenant, dot) => send(server, "/.a", { headers: { tenant, dot } });
  expect([(await ask("one", "serve")).text, (await ask("two", "serve")).text]).toEqual(["one", "two"]);
  expect((await ask("one", "hide")).status).toBe(404);
});

test("a file that shrinks while it is sent cuts the connection, and is logged", async () => {
  const get = await site({ a: "" });
  truncateSync(join(get.root, "a"), 2 ** 30);
  const { socket, closed, received } = rawSocket(get.server);
  socket.once("data", () => truncateSync(join(get.root, "a"), 0)).write("GET /a HTTP/1.1\r\nHost: x\r\n\r\n");
  await closed;
  expect(received().length).toBeLessThan(2 ** 27);
  expect(get.app.logs).toMatchObject([{ level: "error", message: expect.stringContaining("cut short") }]);
});
