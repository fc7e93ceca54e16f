import { PassThrough } from "node:stream";
import { anything, boolean, command, FatalError, int, list, oneOf, optional, runCLI, text } from "cookoo-ts";
import { Background, ForwardTo, Print } from "cookoo-ts/commands";
import { describe, expect, onTestFinished, test, vi } from "vitest";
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

const off = optional(boolean, false);

test.each([
  ["ls -1", { one: true, all: false }],
  ["ls -a1", { one: true, all: true }],
  ["ls -1a", { one: true, all: true }],
  ["ls -15 -1.5 -2", { one: false, all: false, words: ["-15", "-1.5", "-2"] }],
  ["ls -n -1", { one: false, all: false, n: -1 }],
])("a digit can name a flag: %s", async (line, expected) => {
  const define = (r, Seen) =>
    r.addRoutes({
      name: "ls",
      does: [
        {
          command: Seen({ one: off, all: off, n: optional(int), words: optional(list(text)) }),
          using: {
            one: { from: "flag:1" },
            all: { from: "flag:a" },
            n: { from: "flag:n" },
            words: { from: "arg:0[]" },
          },
        },
      ],
    });
  expect((await seen(define, line)).params).toEqual([expected]);
});

test("an unknown digit among one-letter flags is no argument", async () => {
  expect(await run("copy a -f5")).toMatchObject({ code: 2, stderr: expect.stringContaining("unknown flag -5") });
});

describe("a switch with a value", () => {
  const given = (narrow, flag) =>
    seen((r, Seen) => narrow(r.Route("go").Does(Seen({ force: anything }))), `go ${flag}`);
  const byDefault = (step) => step.Using("force").From("flag:force").WithDefault(true);
  const bySchema = (schema) => (step) => step.Using("force", schema).From("flag:force");

  test.each([
    ["a default", byDefault],
    ["Zod", bySchema(z.boolean().default(true))],
    ["Zod's coercion", bySchema(z.coerce.boolean().default(true))],
  ])("is a boolean by %s", async (_, narrow) => {
    for (const [word, force] of Object.entries({ off: false, No: false, 0: false, false: false, on: true })) {
      expect((await given(narrow, `--force=${word}`)).params).toEqual([{ force }]);
    }
    expect(await given(narrow, "--force=flase")).toMatchObject({ code: 2, params: [] });
  });

  test("stays text for a schema that takes text too", async () => {
    const narrow = bySchema(z.union([z.boolean(), z.enum(["off", "auto"])]).default(true));
    expect((await given(narrow, "--force=off")).params).toEqual([{ force: "off" }]);
  });
});

describe("global flags", () => {
  function define(r, Seen) {
    const Settings = Seen({ verbose: off, data: optional(text) });
    r.Route("@startup")
      .Does(Settings)
      .Using("verbose")
      .From("flag:verbose flag:v")
      .Using("data")
      .From("flag:data flag:d");
    r.Route("remote", "Lists remotes").Does(Seen({}));
    r.Route("remote prune", "Drops dead branches")
      .Does(Seen({ dry: off }))
      .Using("dry")
      .From("flag:dry");
    r.Route("tag")
      .Does(Seen({ name: text }))
      .Using("name")
      .From("arg:0");
    r.Route("tag list").Does(Seen({}));
  }

  test.each([
    ["--verbose remote", { verbose: true }, {}],
    ["--data remote remote prune", { verbose: false, data: "remote" }, { dry: false }],
    ["-vd x remote --data=y prune --dry", { verbose: true, data: "y" }, { dry: true }],
    ["tag -v list", { verbose: true }, { name: "list" }],
  ])("may come before the subcommand: %s", async (line, ...params) => {
    expect(await seen(define, line)).toMatchObject({ code: 0, params });
  });

  test.each([
    ["--dry remote prune", 2, "expected a command before --dry"],
    ["-v remot", 2, 'Did you mean "remote"?'],
    ["-v --help", 0, "Global flags:\n  -v, --verbose\n  -d, --data <text>\n"],
    ["-v help remote", 0, "Lists remotes\n\nUsage: p remote [flags]\n\nCommands:\n  prune  Drops dead branches\n"],
  ])("%s runs nothing", async (line, code, words) => {
    expect(await seen(define, line)).toMatchObject({ code, params: [], written: expect.stringContaining(words) });
  });

  test.each(["site blog remote --data x", "--data x site blog remote", "status --data x"])(
    "include those of a mounted app: %s",
    async (line) => {
      const mounting = (r, Seen) => {
        const [site, blog] = [quietApp(), quietApp()];
        define(blog.registry, Seen);
        site.registry.Mount("/blog", blog);
        r.Mount("/site", site);
        r.Route("status").Does(Seen({}));
      };
      expect(await seen(mounting, line)).toMatchObject({ code: 0, params: [{ verbose: false, data: "x" }, {}] });
    },
  );
});

test("strict refuses to run on a warning", async () => {
  const app = quietApp();
  app.registry.Route("/bare").Route("hello").Does(Print).With({ content: "Hello" });
  expect(await run("hello", app)).toMatchObject({ code: 0, stdout: "Hello\n" });
  expect(await run("hello", app, { strict: true })).toMatchObject({
    code: 1,
    stdout: "",
    stderr: expect.stringContaining("missing-verb"),
  });
});

test("when the reader has gone, later steps still run, and their own failure is reported", async () => {
  const [app, stdout] = [quietApp(), new PassThrough()];
  app.registry
    .Route("dump")
    .Does(Print, "printed")
    .With({ content: "x".repeat(200_000) })
    .Does((cxt) => new FatalError(`Printed: ${cxt.get("printed")}, aborted: ${cxt.signal.aborted}.`));
  stdout.once("readable", () => stdout.destroy());
  expect(await run("dump", app, { stdout })).toMatchObject({
    code: 1,
    stderr: "tool dump: Printed: false, aborted: true.\n",
  });
});

test.each([
  ["Zod", z.number().int(), z.array(z.number())],
  ["our schemas", int, list(int)],
])("flags are the numbers and lists that %s ask for", async (_, port, ids) => {
  const define = (r, Seen) => r.Route("go").Does(Seen({ port, ids })).Takes("flag:port ids=flag:id");
  expect((await seen(define, "go --port 1 --port 8080 --id 7 --id 8")).params).toEqual([{ port: 8080, ids: [7, 8] }]);
  expect((await seen(define, "go --port 1 --id 7")).params).toEqual([{ port: 1, ids: [7] }]);
  expect(await seen(define, "go --port many --id 7")).toMatchObject({ code: 2, params: [] });
  expect((await seen(define, "go --help")).written).toMatch(/--id <\w+> +\(repeatable; required\)/);
});

test("a bad item of a repeated flag is found before any step runs", async () => {
  const define = (r, Seen) =>
    r
      .Route("go")
      .Does(Seen({}))
      .Does(Seen({ id: list(int) }))
      .Takes("flag:id");
  expect(await seen(define, "go --id x --id 8")).toMatchObject({
    code: 2,
    params: [],
    written: expect.stringContaining("--id must be a whole number"),
  });
});

test("a background job finishes before @shutdown, with no time limit", async () => {
  vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
  onTestFinished(() => vi.useRealTimers());
  const [app, events] = [quietApp(), []];
  app.registry.Route("send").Does(Background).With({ route: "@mail" });
  app.registry.Route("@mail").Does(async (cxt) => {
    await new Promise(setImmediate);
    await vi.advanceTimersByTimeAsync(3_600_000);
    events.push(cxt.signal.aborted ? "cut" : "sent");
  });
  app.registry.Route("@shutdown").Does(() => events.push("shutdown"));
  expect([(await run("send", app)).code, events]).toEqual([0, ["sent", "shutdown"]]);
});
