import { execFileSync } from "node:child_process";
import { renameSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { SendFile, ServeFiles } from "cookoo-ts/commands";
import fc from "fast-check";
import { expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";
import { folder } from "../../support/folder.js";
import { LARGE, site } from "./site.js";

/** A root with secrets above it, beside it under a longer name, hidden in it, and at the end of its links. */
function layout() {
  const top = folder({
    "secret.txt": "SECRET",
    "public-old/secret.txt": "SECRET",
    "public/.env": "SECRET",
    "public/.git/secret.txt": "SECRET",
    "public/a.txt": "open",
    "public/sub/a.txt": "open",
  });
  const directory = join(top, "public");
  const links = { out: "..", beside: "../public-old", "leak.txt": "../secret.txt", "a.txt.gz": "../secret.txt" };
  const more = { "sub/index.html": "../../secret.txt", "in.txt": "sub/a.txt", loop: "loop", broken: "nowhere" };
  for (const [name, target] of Object.entries({ ...links, ...more })) symlinkSync(target, join(directory, name));
  return { top, directory };
}

test("no path, in any spelling, gets anything from outside the root or sends the client off the site", async () => {
  const { top, directory } = layout();
  const app = quietApp();
  app.registry
    .Route("GET /send")
    .Does(SendFile)
    .With({ directory })
    .Using("path")
    .From("query:path")
    .Route("GET /**")
    .Does(ServeFiles)
    .With({ directory, listing: true, extensions: ["txt"] });
  const server = await listen(app);
  const name = fc.constantFrom(
    ...["..", "..", ".", "", "%2e%2e", ".%2E", "%252e%252e", "..;", "...", "%c0%ae%c0%ae", "%ef%bc%8e%ef%bc%8e", "%00"],
    ...["sub", "sub", "a.txt", "a", "secret.txt", "secret", "out", "beside", "leak", "loop", "public", "public-old"],
    ...[".env", "%2eenv", ".git", ".well-known", "C:", top, encodeURIComponent(top), "x".repeat(300)],
  );
  const slash = fc.constantFrom("/", "/", "/", "/", "/", "/", "//", "%2f", "\\", "%5C", "%00/");
  const paths = fc.array(fc.tuple(slash, name), { minLength: 1, maxLength: 4 }).map((parts) => parts.flat().slice(1));
  const statuses = new Set();
  const holds = async (parts) => {
    for (const target of [`/${parts.join("")}`, `/send?path=${parts.join("")}`]) {
      const { status, text, headers } = await send(server, target, { headers: { "accept-encoding": "gzip" } });
      statuses.add(status);
      expect(text).not.toMatch(/SECRET|href="(secret|leak|\.env)/);
      expect(new URL(headers.location ?? "/", server.url).origin).toBe(new URL(server.url).origin);
    }
  };
  await fc.assert(fc.asyncProperty(paths, holds), { seed: 9110, numRuns: 1000 });
  expect([...statuses].sort()).toEqual([200, 301, 400, 404]);
});

test.each([
  ["inside", [200, 404, 404, 404, 404]],
  ["anywhere", [200, 200, 200, 404, 404]],
  ["never", [404, 404, 404, 404, 404]],
])("links: %s", async (links, expected) => {
  const get = await site({}, { directory: layout().directory, links });
  const paths = ["/in.txt", "/leak.txt", "/beside/secret.txt", "/loop", "/broken"];
  expect((await Promise.all(paths.map((path) => get(path)))).map(({ status }) => status)).toEqual(expected);
  expect((await get("/sub/a.txt")).text).toBe("open");
});

test("a link that takes the place of a folder after a file was found in it is not followed", async () => {
  const get = await site({ "sub/large": LARGE });
  expect((await get("/sub/large")).status).toBe(200);
  renameSync(join(get.root, "sub"), join(get.root, "gone"));
  symlinkSync(folder({ large: "SECRET" }), join(get.root, "sub"));
  expect((await get("/sub/large")).status).toBe(404);
});

test.each([
  [undefined, 404],
  ["forbid", 403],
  ["serve", 200],
])("dotfiles: %s gives %i, and .well-known is always served", async (dotfiles, status) => {
  const get = await site({ ".env": "", ".git/config": "", ".well-known/x": "", ".well-known/.x": "" }, { dotfiles });
  for (const path of ["/.env", "/.git/config", "/.well-known/.x"]) expect((await get(path)).status).toBe(status);
  expect((await get("/.well-known/x")).status).toBe(200);
  expect((await get("/../x")).json()).toMatchObject({ status: 400, code: "unsafe-path" });
});

test.each(["//private/a", "/private//a", "/private%2Fa", "/./private/a", "/x/../private/a"])(
  "%s does not get past a route that guards /private",
  async (path) => {
    expect([400, 404]).toContain((await (await site({ "private/a": "", "x/a": "" }))(path)).status);
  },
);

test("a FIFO or a device is not there, and blocks nothing", async () => {
  const get = await site({ a: "a" }, { links: "anywhere", listing: true });
  for (const name of ["pipe", "a.gz"]) execFileSync("mkfifo", [join(get.root, name)]);
  symlinkSync("/dev/zero", join(get.root, "zero"));
  expect([(await get("/pipe")).status, (await get("/zero")).status]).toEqual([404, 404]);
  expect((await get("/a", { "accept-encoding": "gzip" })).text).toBe("a");
  expect((await get("/")).text).not.toContain("pipe");
});

test("the directory cannot come from the client", async () => {
  const app = quietApp();
  app.registry.Route("GET /**").Does(ServeFiles).Using("directory").From("query:directory");
  await expect(listen(app)).rejects.toThrow("query:directory");
});
