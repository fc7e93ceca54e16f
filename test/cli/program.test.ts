import { join } from "node:path";
import { describe, expect, test, vi } from "vitest";
import { folder } from "../support/folder.js";
import { COOKOO, launch, launchServer } from "../support/program.js";
import { project as projectOf } from "./project.js";

const cookoo = (...args) => launch(COOKOO, { args }).exited;

const APP = `
import { cookoo, HttpError } from "cookoo-ts";
import { Flush, ForwardTo, Print } from "cookoo-ts/commands";
export const app = cookoo();
app.registry
  .Route("* /echo/{n:1|2}", "Says <it>").Does(Flush).Using("content").From("post:say query:say")
  .Route("GET /").Does(ForwardTo).With({ route: "GET /echo/1" })
  .Route("GET /gone").Does(() => new HttpError(410))
  .Route("say it").Does(Print).Using("content").From("flag:data");
`;

const project = (source = APP, ...more) => projectOf(source, ...more);

test.each(["routes", "check", "explain", "openapi", "run", "serve", "dev", "files"])("%s has --help", async (name) => {
  expect(await cookoo(name, "--help")).toMatchObject({
    code: 0,
    stdout: expect.stringContaining(`Usage: cookoo ${name}`),
  });
});

test.each([
  ["table", "* /echo/{n:1|2}  Says <it>    Flush\n"],
  ["json", '"from": [\n              "post:say",'],
  ["markdown", "| `* /echo/{n:1\\|2}` | Says \\<it\\> | `post:say`, `query:say` | `Flush` |"],
  ["mermaid", 'r1(["GET /"]) --> r1s1["ForwardTo"]\n  r1s1 -.-> r0'],
])("routes prints the format %s", async (format, part) => {
  expect((await cookoo("routes", project(), "--format", format)).stdout).toContain(part);
});

test("check exits with 1 on findings", async () => {
  expect(await cookoo("check", project())).toMatchObject({ code: 0, stdout: "No findings in 4 routes.\n" });
  const warned = project(`${APP}app.registry.Route("/bare");`);
  expect(await cookoo("check", warned)).toMatchObject({
    code: 1,
    stdout: expect.stringContaining("warning missing-verb\n"),
    stderr: "",
  });
  const { code, stdout } = await cookoo("check", warned, "--allow-warnings", "--json");
  expect([code, JSON.parse(stdout)[0].route]).toEqual([0, "/bare"]);
});

test("explain names the route, and exits with 1 for none", async () => {
  const { code, stdout } = await cookoo("explain", project(), "GET /echo/1?say=a.js");
  expect([code, stdout.split("\n")[0]]).toEqual([0, "GET /echo/1?say=a.js runs * /echo/{n:1|2}"]);
  expect(stdout).toContain("content  from post:say, else query:say");
  expect((await cookoo("explain", project(), "/none.js")).code).toBe(1);
});

test("openapi prints the document alone, and ends though the module holds a timer", async () => {
  const { stdout } = await cookoo(
    "openapi",
    project(`${APP}console.log("hi"); setInterval(() => {}, 1000);`),
    "--title",
    "T",
  );
  expect(JSON.parse(stdout)).toMatchObject({ info: { title: "T" }, paths: { "/gone": {} } });
});

test("run passes a subcommand its flags, and sends a request", async () => {
  const file = project();
  expect(await cookoo("run", file, "say", "it", "--data", "x.js")).toMatchObject({ code: 0, stdout: "x.js\n" });
  expect((await cookoo("run", file, "say", "it", "--nope")).code).toBe(2);
  expect(await cookoo("run", file, "PUT /echo/1", "-d", '{"say":"a"}')).toMatchObject({ code: 0, stdout: "a" });
  expect(await cookoo("run", file, "GET /gone")).toMatchObject({ code: 1, stderr: expect.stringContaining("410") });
});

test("run aborts cxt.signal on SIGINT, and still shuts down", async () => {
  const source = `${APP}import { setTimeout } from "node:timers/promises";
    app.registry.Route("@shutdown").Does(Print).With({ content: "down" })
      .Route("wait").Does(({ signal }) => { console.log("up"); return setTimeout(60_000, 0, { signal }); });`;
  const { child, output, exited } = launch(COOKOO, { args: ["run", project(source), "wait"] });
  await vi.waitFor(() => expect(output.stdout).toBe("up\n"), 30_000);
  child.kill("SIGINT");
  expect(await exited).toMatchObject({ code: 130, stdout: "up\ndown\n", stderr: "" });
});

test("serve answers until it gets a signal", async () => {
  const { url, child, exited } = await launchServer(COOKOO, { args: ["serve", project()] });
  expect(await (await fetch(`${url}/echo/1?say=hi`)).text()).toBe("hi");
  child.kill("SIGTERM");
  expect((await exited).code).toBe(0);
});

test("files serves a folder on loopback", async () => {
  const directory = folder({ "a.txt": "a", ".env": "secret" });
  const { url } = await launchServer(COOKOO, { args: ["files", directory], env: { HOST: "" } });
  expect(url).toContain("127.0.0.1");
  expect(await (await fetch(`${url}/a.txt`)).text()).toBe("a");
  expect(await (await fetch(url)).text()).toContain("a.txt");
  expect((await fetch(`${url}/.env`)).status).toBe(404);
  expect((await cookoo("files", join(directory, "none"))).code).toBe(2);
});

describe("a long list", () => {
  const many = `${APP}for (let n = 0; n < 5000; n++) app.registry.Route("GET /many/" + n);`;

  test("is complete when piped", async () => {
    expect(JSON.parse((await cookoo("routes", project(many), "-f", "json")).stdout)).toHaveLength(5004);
  });

  test("ends quietly when its reader leaves", async () => {
    const { child, exited } = launch(COOKOO, { args: ["routes", project(many), "-f", "json"] });
    child.stdout.once("data", () => child.stdout.destroy());
    expect(await exited).toMatchObject({ code: 0, stderr: "" });
  });
});

test.each([
  [
    "TypeScript in an ES package",
    `import "./b.js";${APP}`,
    "app.ts",
    { "b.ts": "export enum B { a }", "package.json": '{"type":"module"}' },
  ],
  [
    "TypeScript in a CommonJS package",
    `import "./b";${APP}`,
    "app.ts",
    { "b.ts": 'import "cookoo-ts";', "package.json": "{}" },
  ],
  ["a default export", `${APP.replace("export ", "")}export default app;`],
  ["a function that makes the app", `${APP.replace("export ", "")}export const createApp = async () => app;`],
  ["a CommonJS module", 'module.exports = { app: require("cookoo-ts").cookoo() };', "app.cjs"],
])("loads %s", async (_, source, name, more) => {
  expect(await cookoo("check", project(source, name, more))).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("No findings"),
  });
});

test.each([
  [2, "exports no app", "export const a = 1;"],
  [
    2,
    "the apps a and b. Choose one with --export",
    'import { cookoo } from "cookoo-ts"; export const a = cookoo(), b = cookoo();',
  ],
  [1, "failed to load.\nError: Oops", 'throw new Error("Oops");'],
])("exits with %i and says %j", async (code, words, source) => {
  expect(await cookoo("check", project(source))).toMatchObject({ code, stderr: expect.stringContaining(words) });
});

test("a stack trace points at the package's source", async () => {
  const { stderr } = await cookoo("check", project('import { database } from "cookoo-ts/sql"; database("");'));
  expect(stderr).toMatch(/datasources\/sql\/[\w-]+\.ts:\d+/);
});

describe("a mistake that only a start can find", () => {
  const source = `${APP}import { command } from "cookoo-ts";
    const Lookup = command({ params: {}, prepare(_, cxt) { throw new Error("No table in " + cxt.get("file")); }, run() {} });
    app.registry.Route("GET /rows").Does(Lookup)
      .Route("@startup").Does(() => "notes.db", "file").Does(Print).With({ content: "up" })
      .Route("@shutdown").Does(() => console.log("down"));`;

  test("is found by check --start, whose report holds nothing that the app prints", async () => {
    expect(await cookoo("check", project(source))).toMatchObject({ code: 0, stderr: "" });
    const { code, stdout, stderr } = await cookoo("check", project(source), "--start", "--json");
    expect([code, stderr]).toEqual([1, "up\ndown\n"]);
    expect(JSON.parse(stdout)).toMatchObject([
      { code: "prepare-failed", route: "GET /rows", message: expect.stringContaining("No table in notes.db") },
    ]);
  });

  test("stops serve --strict", async () => {
    expect(await cookoo("serve", project(source), "--strict")).toMatchObject({
      code: 1,
      stdout: "up\ndown\n",
      stderr: expect.stringContaining("prepare-failed"),
    });
  });
});

test("check --start fails when @startup does", async () => {
  const file = project(`${APP}app.registry.Route("@startup").Does(() => { throw new Error("No database"); });`);
  expect(await cookoo("check", file, "--start")).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining("cookoo check: No database"),
  });
});

test.each([
  [0, 'while (!cxt.signal.aborted) { out.write("tick\\n"); await sleep(5); }'],
  [141, 'for (;;) { out.write("tick\\n"); await sleep(5, 0, { signal: cxt.signal }); }'],
  [141, 'await pipeline(function* () { for (;;) yield "tick\\n".repeat(1000); }, out);'],
])("a subcommand whose reader leaves ends quietly with %i: %s", async (code, body) => {
  const source = `${APP}import { setTimeout as sleep } from "node:timers/promises";
    import { pipeline } from "node:stream/promises";
    app.registry.Route("@shutdown").Does(() => console.error("down"))
      .Route("watch").Does(async (cxt) => { const out = cxt.get("terminal.Output"); ${body} });`;
  const { child, exited } = launch(COOKOO, { args: ["run", project(source), "watch"] });
  child.stdout.once("data", () => child.stdout.destroy());
  expect(await exited).toMatchObject({ code, stderr: "down\n" });
});
