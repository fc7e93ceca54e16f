import { boolean, command, FatalError, int, list, oneOf, optional, runCLI, text } from "cookoo-ts";
import { ForwardTo, Print } from "cookoo-ts/commands";
import { expect, test, vi } from "vitest";
import { z } from "zod";
import { quietApp } from "../support/app.js";

const Copy = command({
  params: {
    from: text,
    more: optional(list(text)),
    n: optional(int, 1),
    force: optional(boolean),
    tags: optional(list(text)),
    mode: optional(oneOf("a", "b")),
  },
  run: (_, params) => params,
});

function tool() {
  const app = quietApp();
  const using = {
    from: "query:from arg:0",
    more: "arg:1[]",
    n: "flag:count flag:n",
    force: "flag:force flag:f",
    tags: "flag:tag[]",
    mode: "flag:mode",
  };
  app.registry.addRoutes({
    name: "copy",
    help: "Copies files",
    does: [
      {
        command: Copy,
        result: "out",
        using: Object.fromEntries(Object.entries(using).map(([name, from]) => [name, { from }])),
      },
      { command: Print, using: { content: { from: "out" } } },
    ],
  });
  app.registry
    .Group("db")
    .Route("migrate", "Migrates")
    .Does(Print)
    .Using("content", z.string().max(2).describe("The release"))
    .From("flag:to");
  app.registry.Route("@secret").Named("secret").Does(Print).Route("GET /web").Route("**").Does(Print);
  return app;
}

async function run(line, app = tool(), options = {}) {
  const output = { stdout: "", stderr: "" };
  const writer = (name) => ({ isTTY: options.isTTY, write: (chunk) => (output[name] += chunk) });
  const args = line.split(" ").filter(Boolean);
  const code = await runCLI(app, {
    name: "tool",
    version: "1.2",
    args,
    stdout: writer("stdout"),
    stderr: writer("stderr"),
    ...options,
  });
  return { code, ...output };
}

test.each([
  ["a", {}],
  ["a b c", { more: ["b", "c"] }],
  ["--count 2 a", { n: 2 }],
  ["a --count=2 -n -3", { n: -3 }],
  ["-fn5 a", { force: true, n: 5 }],
  ["--force a --no-force", { force: false }],
  ["a --force=off", { force: false }],
  ["a --tag x --tag=y=z", { tags: ["x", "y=z"] }],
  ["a - -1 -- --help", { more: ["-", "-1", "--help"] }],
])("reads %s", async (line, expected) => {
  const { code, stdout } = await run(`copy ${line}`);
  expect([code, JSON.parse(stdout)]).toEqual([0, { from: "a", n: 1, ...expected }]);
});

test.each([
  ["copy", "tool copy: <from> is required."],
  ["copy a -n x", "tool copy: --count must be a whole number"],
  ["copy a --cuont 1", 'unknown flag --cuont. Did you mean "--count"?'],
  ["copy a -force", 'unknown flag -force. Did you mean "--force"?'],
  ["copy a --__proto__", "unknown flag --__proto__."],
  ["copy a --count", "--count needs a value."],
  ["copy a --mode --force", "write --mode=--force"],
  ["db migrate", "tool db migrate: --to is required."],
  ["db migrate --to long", "--to: Too big"],
  ["db migrate --to 1 x", 'unexpected argument "x".'],
  ["db migarte", 'Did you mean "db migrate"?'],
  ["cpoy", 'Did you mean "copy"?'],
  ["db", "tool db <command>"],
  ["", "Commands:"],
  ["@secret", 'unknown command "@secret"'],
  ["secret", 'unknown command "secret"'],
  ["GET /web", 'unknown command "GET"'],
])("%j is a usage error: %s", async (line, words) => {
  const { code, stdout, stderr } = await run(line);
  expect([code, stdout]).toEqual([2, ""]);
  expect(stderr).toContain(words);
  expect(stderr).toContain("Usage: tool");
});

test("makes its help from the routes and schemas", async () => {
  expect((await run("--help")).stdout).toContain("Commands:\n  copy        Copies files\n  db migrate  Migrates\n\n");
  expect((await run("help db migrate")).stdout).toContain("--to <text>  The release (required)");
  expect(await run("--version")).toEqual({ code: 0, stdout: "1.2\n", stderr: "" });
  expect((await run("copy -h")).stdout).toBe(`Copies files

Usage: tool copy [flags] <from> [more...]

Arguments:
  <from>     (required)
  <more...>

Flags:
  -n, --count <integer>  (default: 1)
  -f, --force
  --tag <text>           (repeatable)
  --mode <a|b>
  -h, --help             Shows this help
`);
});

test("colours only a terminal, and not under NO_COLOR", async () => {
  const coloured = async (isTTY, NO_COLOR) => {
    vi.stubEnv("NO_COLOR", NO_COLOR).stubEnv("TERM", "xterm");
    return (await run("--help", tool(), { isTTY })).stdout.includes("\x1b[");
  };
  expect([await coloured(true, ""), await coloured(false, ""), await coloured(true, "1")]).toEqual([
    true,
    false,
    false,
  ]);
  vi.unstubAllEnvs();
});

test("runs @startup with its flags, the route, its hooks and @shutdown, but none of them for a bad flag", async () => {
  const app = tool();
  const events = [];
  app.context.addDatasource("db", { close: () => events.push("closed") });
  app.registry
    .Route("@startup")
    .Does((_, { file }) => events.push(file))
    .Using("file")
    .From("flag:config");
  app.registry.Route("@shutdown").Does(() => events.push("shutdown"));
  app.registry.Route("fail").Does((cxt) => {
    cxt.defer(() => events.push("cleaned"));
    return Object.assign(new FatalError("No luck."), { exitCode: 3 });
  });
  expect([(await run("copy a -n x", app)).code, events]).toEqual([2, []]);
  expect(await run("fail --config c.json", app)).toEqual({ code: 3, stdout: "", stderr: "tool fail: No luck.\n" });
  expect(events).toEqual(["c.json", "cleaned", "shutdown", "closed"]);
  expect(app.context.datasource("flag").value("config")).toBeUndefined();
});

test("a fault is logged with its stack, and is exit code 1", async () => {
  const app = quietApp();
  app.registry.Route("main").Does(() => null.x);
  expect((await run("", app, { route: "main" })).code).toBe(1);
  expect(app.logs).toMatchObject([{ level: "error", err: expect.any(TypeError) }]);
});

test("refuses to run an app with an error in its routes", async () => {
  const app = tool();
  app.registry.Route("broken").Does(Copy);
  expect(await run("copy a", app)).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining("unbound-param"),
  });
});

/** Runs a command line, and gives its exit code, all that it wrote, and the parameters of each `Seen` step. */
async function seen(define, line) {
  const [app, params] = [quietApp(), []];
  define(app.registry, (shape) => command({ params: shape, run: (_, given) => params.push(given) }));
  let written = "";
  const writer = {
    write(text) {
      written += text;
    },
  };
  const code = await runCLI(app, { name: "p", args: line.split(" "), stdout: writer, stderr: writer });
  return { code, written, params, logs: app.logs };
}

test("a required flag with two names is missed before any step runs", async () => {
  const define = (r, Seen) =>
    r
      .Route("add")
      .Does(Seen({}))
      .Does(Seen({ name: text }))
      .Using("name")
      .From("flag:name flag:n");
  expect(await seen(define, "add")).toMatchObject({
    code: 2,
    params: [],
    written: expect.stringContaining("--name is required"),
  });
  expect((await seen(define, "add -n a")).params).toEqual([{}, { name: "a" }]);
});

test("a flag's second name holds for every step that reads the first", async () => {
  const define = (r, Seen) => {
    const Loud = Seen({ loud: optional(boolean, false) });
    r.Route("@startup").Does(Loud).Using("loud").From("flag:verbose flag:v");
    r.Route("go").Does(Loud).Using("loud").From("flag:verbose");
  };
  expect((await seen(define, "go -v")).params).toEqual([{ loud: true }, { loud: true }]);
});

test("an object schema on flag: may have a name, and lists", async () => {
  const all = z.object({ name: z.string(), tag: z.array(z.string()) }).meta({ id: "Options" });
  const define = (r, Seen) => r.Route("go").Does(Seen({ all })).Using("all").From("flag:");
  expect((await seen(define, "go --name x --tag a --tag b")).params).toEqual([{ all: { name: "x", tag: ["a", "b"] } }]);
});

test("a mounted app's subcommands get its prefix as their first word, and can reroute to each other", async () => {
  const define = (r, Seen) => {
    const blog = quietApp();
    blog.registry.Route("setup").Does(ForwardTo).With({ route: "migrate" }).Route("migrate").Does(Seen({}));
    r.Mount("/blog", blog);
  };
  expect(await seen(define, "blog setup")).toMatchObject({ code: 0, params: [{}], logs: [] });
});
