import { renameSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { COOKOO, launch } from "../support/program.js";
import { freePort } from "../support/services.js";
import { project } from "./project.js";

const APP = `
import { cookoo } from "cookoo-ts";
import { SendHTML } from "cookoo-ts/commands";
import { templates } from "cookoo-ts/datasources";
import { name } from "./name.js";
export const app = cookoo();
app.registry
  .Route("GET /").Does(SendHTML).With({ template: templates({ directory: "views" }), templateName: "page", values: { name } })
  .Route("GET /fault").Does(() => { throw new Error("A secret cause"); })
  .Route("@shutdown").Does(() => console.log("shut down"))
  .Route("/bare");
`;

async function dev(file, ...args) {
  const [cwd, port] = [dirname(file), await freePort()];
  const program = launch(COOKOO, { cwd, args: ["dev", "--port", port, ...args], env: { HOST: "" } });
  // The watcher must be able to end its server, which it cannot do when it is killed.
  onTestFinished(() => program.child.kill("SIGTERM") && program.exited);
  const soon = (check) => vi.waitFor(check, { timeout: 30_000, interval: 100 });
  const printed = () => program.output.stdout + program.output.stderr;
  const get = async (path) => (await fetch(`http://127.0.0.1:${port}${path}`)).text();
  return {
    ...program,
    port,
    printed,
    prints: (words) => soon(() => expect(printed()).toContain(words)),
    answers: (words, path = "/") => soon(async () => expect(await get(path)).toContain(words)),
    /** As many editors do: by renaming a new file over the old one. */
    save(name, text) {
      writeFileSync(join(cwd, ".saving"), text);
      renameSync(join(cwd, ".saving"), join(cwd, name));
    },
  };
}

test("serves with the debug page on loopback, restarts on changes, and outlives mistakes", async () => {
  const files = { "name.ts": 'export const name = "Ada";', "views/page.eta": "Hello <%= it.name %>" };
  const { answers, prints, printed, save, port, child, exited } = await dev(project(APP, "app.ts", files));
  await answers("Hello Ada");
  await answers("A secret cause", "/fault");
  await prints(`Listening on http://127.0.0.1:${port}`);

  save("views/page.eta", "Bye <%= it.name %>");
  await answers("Bye Ada");
  await prints("shut down");
  save("name.ts", "export const name = ;");
  await prints("name.ts:1:20");
  save("name.ts", 'export { name } from "./later.js";');
  await prints("later.js");
  save("later.ts", 'export const name = "Bo";');
  await answers("Bye Bo");
  expect(printed().match(/missing-verb/g).length).toBeGreaterThanOrEqual(3);

  child.kill("SIGTERM");
  await exited;
  await expect(fetch(`http://127.0.0.1:${port}`)).rejects.toThrow("fetch failed");
}, 180_000);

test("takes a CommonJS module, --export and --watch", async () => {
  const source = `const word = require("node:fs").readFileSync("word.txt", "utf8");
    const site = require("cookoo-ts").cookoo();
    site.registry.Route("GET /").Does(require("cookoo-ts").command({ params: {}, run() { throw new Error("Said " + word); } }));
    module.exports = { site, other: require("cookoo-ts").cookoo() };`;
  const file = project(source, "site.cjs", { "word.txt": "one" });
  const { answers, save } = await dev(file, "site.cjs", "--export", "site", "--watch", "*.txt");
  await answers("Said one");
  save("word.txt", "two");
  await answers("Said two");
}, 120_000);

test("a missing module is a usage error", async () => {
  const { exited } = launch(COOKOO, { args: ["dev", "none.ts"] });
  expect(await exited).toMatchObject({ code: 2, stderr: "cookoo dev: there is no file none.ts.\n" });
});
