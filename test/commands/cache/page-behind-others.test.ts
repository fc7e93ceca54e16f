import { exchange } from "cookoo-ts";
import { CachePage, Connect, Flush } from "cookoo-ts/commands";
import { expect, test, vi } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

test("a page is kept apart by the prefix that a proxy stripped", async () => {
  const app = quietApp();
  app.registry
    .Route("GET /**")
    .Does(CachePage)
    .With({ seconds: 60 })
    .Does((cxt) => exchange(cxt).request.path, "path")
    .Does(Flush)
    .Using("content")
    .From("cxt:path");
  const server = await listen(app, { trustProxy: true, trustForwardedPrefix: true });
  const get = (prefix, path) => send(server, path, { headers: { "x-forwarded-prefix": prefix } });
  expect([(await get("/a", "/b/c")).text, (await get("/a/b", "/c")).text]).toEqual(["/b/c", "/c"]);
  expect((await get("/a", "/b/c")).headers).toHaveProperty("age");
});

test("a page is not cached if middleware adds a cookie as the head is written", async () => {
  const app = quietApp();
  function middleware(request, response, next) {
    const { writeHead } = response;
    response.writeHead = (...args) => {
      if (request.url === "/personal") response.setHeader("set-cookie", "visitor=1");
      return writeHead.apply(response, args);
    };
    next();
  }
  app.registry
    .Route("GET /*")
    .Does(Connect)
    .With({ middleware })
    .Does(CachePage)
    .With({ seconds: 60 })
    .Does(Flush)
    .With({ content: "page" });
  const server = await listen(app);
  expect((await send(server, "/personal")).headers["set-cookie"]).toEqual(["visitor=1"]);
  await vi.waitFor(async () => expect((await send(server, "/plain")).headers).toHaveProperty("age"), 10_000);
  expect((await send(server, "/personal")).headers).not.toHaveProperty("age");
});
