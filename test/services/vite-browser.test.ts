import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { AccessLog, Compress, SecureHeaders, ServeFiles } from "cookoo-ts/commands";
import { build } from "vite";
import { expect, onTestFinished, test, vi } from "vitest";
import { listen, quietApp } from "../support/app.js";
import { startBrowser } from "../support/browser.js";
import { send } from "../support/client.js";
import { folder } from "../support/folder.js";

test("a browser keeps a Vite build's assets, revalidates its page, and sees a new release", async () => {
  const root = folder({
    "index.html":
      '<!doctype html><link rel="icon" href="data:,"><h1></h1><script type="module" src="/main.js"></script>',
    "main.js":
      'import "./style.css"; import("./title.js").then(({ title }) => document.querySelector("h1").append(title));',
    "style.css": "h1 { color: rgb(1, 2, 3) }",
    "public/robots.txt": "User-agent: *",
  });
  async function release(title) {
    writeFileSync(join(root, "title.js"), `export const title = "${title}";`);
    await build({ root, configFile: false, logLevel: "silent" });
  }
  await release("one");
  const app = quietApp();
  app.registry.Route("@before").Does(AccessLog).Does(SecureHeaders).Does(Compress);
  app.registry
    .Route("GET /**")
    .Does(ServeFiles)
    .With({
      directory: join(root, "dist"),
      fallback: "index.html",
      perFile: (path) => ({ immutable: path.startsWith("assets/") }),
    });
  const server = await listen(app);
  const browser = await startBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  async function visit(path) {
    await page.goto("about:blank");
    app.logs.length = 0;
    await page.goto(server.url + path);
    const title = await page.locator("h1:not(:empty)").textContent();
    return {
      title,
      requests: app.logs.flatMap(({ url, status }) => (url ? `${status} ${url.replace(/-.{8}\./, ".")}` : [])),
    };
  }

  expect((await visit("/users/7")).requests.sort()).toEqual([
    "200 /assets/index.css",
    "200 /assets/index.js",
    "200 /assets/title.js",
    "200 /users/7",
  ]);
  expect(await page.evaluate("getComputedStyle(document.querySelector('h1')).color")).toBe("rgb(1, 2, 3)");
  expect(await visit("/users/7")).toEqual({ title: "one", requests: ["304 /users/7"] });
  expect((await send(server, "/robots.txt")).headers["cache-control"]).toBe("no-cache");
  expect((await send(server, "/assets/gone-12345678.js")).status).toBe(404);

  const before = (await send(server, "/users/7")).text;
  await release("two");
  await vi.waitUntil(async () => (await send(server, "/users/7")).text !== before, 20_000);
  expect((await visit("/users/7")).title).toBe("two");
});
