import { check, checkStartup, command, int, optional, startUp, text } from "cookoo-ts";
import { AddToContext, SendJSON } from "cookoo-ts/commands";
import * as v from "valibot";
import { afterEach, describe, expect, test, vi } from "vitest";
import { listen, quietApp } from "../support/app.js";

const send = (at, from, schema?) => at.Does(SendJSON).Using("content", schema).From(from);
const starting = (r, run) => r.Route("@startup").Does(run);
const named = (r) => starting(r, (cxt) => cxt.put("siteName", "Notes"));
const UsesDb = command({ name: "UsesDb", params: {}, effects: () => ({ reads: ["ds:db"] }), run() {} });
const Sign = command({
  name: "Sign",
  params: { secret: optional(text) },
  effects: ({ secret }) => ({
    expects: { secret: text },
    warning: secret !== undefined && secret.length < 10 ? `"${secret}" is too short.` : undefined,
  }),
  run() {},
});
const sign = (at, from) => at.Does(Sign).Using("secret").From(from);
const warningsOf = (app) => app.logs.flatMap(({ level, message }) => (level === "warn" ? message : []));

function made(define) {
  vi.stubEnv("TEST_WORD", "hunter2");
  const app = quietApp();
  define(app.registry, app);
  return app;
}

afterEach(() => vi.unstubAllEnvs());

test.each([
  ["unset-context-key", '"cxt:siteName"?', (r) => send(named(r).Route("GET /"), "cxt:siteNmae").WithDefault("")],
  ["unset-context-key", "cxt:motto", (r) => send(named(r).Route("GET /"), "cxt:motto")],
  ["unknown-source", 'no datasource "db"', (r) => named(r).Route("GET /").Does(UsesDb)],
  ["unknown-capture", 'captures no "id"', (r) => send(named(r).Route("GET /"), "path:id", text)],
  ["missing-verb", "/late", (r) => starting(r, () => void r.Route("/late"))],
  ["invalid-value", "env:TEST_UNSET has no value", (r) => send(r.Route("GET /"), "env:TEST_UNSET", text)],
  [
    "invalid-value",
    "env:TEST_UNSET has no value",
    (r) => sign(r.Group(), "env:TEST_UNSET").Route("GET /a").Route("GET /b"),
  ],
  [
    "invalid-value",
    "(from env:TEST_WORD) must be a whole",
    (r) => send(r.Route("GET /"), "query:n env:TEST_WORD", int),
  ],
  ["invalid-value", "(hidden)", (r) => send(r.Route("GET /"), "env:TEST_WORD", v.picklist(["a", "b"]))],
  ["invalid-value", "(from cxt:siteName)", (r) => send(named(r).Route("GET /"), "cxt:siteName", int)],
  [
    "invalid-value",
    "(from datasource:db.query)",
    (r) => send(r.Route("GET /").Provides("db", {}), "ds:db", v.object({ query: v.function() })),
  ],
  [
    "invalid-value",
    "(from vault:size)",
    (r) =>
      send(r.Route("GET /").Provides("vault", { about: { fixed: true }, value: async () => "ten" }), "vault:size", int),
  ],
  [
    "invalid-setting",
    '"(hidden)" is too short. The step reads env:TEST_WORD.',
    (r) => sign(r.Route("GET /"), "env:TEST_WORD"),
  ],
])("only a started app shows %s: %s", async (code, words, define) => {
  const app = made(define);
  expect(check(app)).toEqual([]);
  const findings = await checkStartup(app);
  expect(findings).toMatchObject([{ code, severity: "warning", message: expect.stringContaining(words) }]);
  expect(findings[0].message).not.toContain("hunter2");
});

test.each([
  [
    "what @startup adds",
    (r) =>
      starting(r, (cxt) => cxt.addDatasource("db", {}))
        .Route("GET /")
        .Does(UsesDb),
  ],
  ["an optional key that @startup leaves out", (r) => send(named(r).Route("GET /"), "cxt:banner").WithDefault("")],
  [
    "a route that is switched off",
    (r) =>
      sign(
        named(r)
          .Route("GET /")
          .When(() => false)
          .Does(UsesDb),
        "env:TEST_UNSET",
      ),
  ],
  ["an unset variable with a default", (r) => send(r.Route("GET /"), "env:TEST_UNSET", int).WithDefault(1)],
  ["an unset variable beside a client's value", (r) => sign(r.Route("GET /"), "env:TEST_UNSET header:key")],
  ["an unset variable of a subcommand", (r) => sign(r.Route("deploy"), "env:TEST_UNSET")],
  [
    "an app's value that a request replaces",
    (r) => send(named(r).Route("GET /").Does(AddToContext).Using("siteName").From("query:n"), "cxt:siteName", int),
  ],
  [
    "a source that is not fixed",
    (r) => send(r.Route("GET /").Provides("clock", { value: () => expect.unreachable() }), "clock:now", int),
  ],
])("nothing is wrong with %s", async (_, define) => expect(await checkStartup(made(define))).toEqual([]));

test("a server says each thing once, whether check or its start found it", async () => {
  const app = made((r) => send(send(sign(named(r).Route("GET /"), "env:TEST_UNSET"), "qeury:a"), "cxt:motto"));
  await listen(app);
  expect(warningsOf(app).map((message) => /\[([a-z-]+)\]/.exec(message)?.[1])).toEqual([
    ...["unknown-source", "unset-context-key", "invalid-value"],
  ]);
});

describe("a prepare that throws", () => {
  function flaky() {
    const state = { up: false, events: [] };
    const Ask = command({
      name: "Ask",
      params: {},
      prepare() {
        if (!state.up) throw new Error("The database is down.");
        return "ready";
      },
      run: (_cxt, _params, prepared) => prepared,
    });
    const app = made((r) => {
      for (const name of ["@startup", "@shutdown"]) r.Route(name).Does(() => void state.events.push(name));
      r.Route("GET /").Answers(Ask);
    });
    return { app, state };
  }

  test("is a finding of checkStartup, which shuts the app down again", async () => {
    const { app, state } = flaky();
    expect(await checkStartup(app)).toEqual([
      {
        code: "prepare-failed",
        severity: "warning",
        route: "GET /",
        location: expect.stringMatching(/startup\.test\.ts:\d+$/),
        message: "GET /, step 1 (Ask): Ask could not be prepared. The database is down.",
      },
    ]);
    expect(state.events).toEqual(["@startup", "@shutdown"]);
  });

  test("is a warning of serve, and is tried again by each request", async () => {
    const { app, state } = flaky();
    const url = `http://127.0.0.1:${(await listen(app)).port}/`;
    expect(warningsOf(app)).toEqual([expect.stringContaining("[prepare-failed]")]);
    expect((await fetch(url)).status).toBe(500);
    state.up = true;
    expect(await (await fetch(url)).json()).toBe("ready");
  });

  test("stops a strict start, and the app is shut down", async () => {
    const { app, state } = flaky();
    await expect(startUp(app, { strict: true })).rejects.toThrow("[prepare-failed]");
    expect(state.events).toEqual(["@startup", "@shutdown"]);
  });
});

test("checkStartup does not start an app that has an error", async () => {
  const app = made((r) =>
    starting(r, () => expect.unreachable())
      .Route("GET /:id")
      .Does(Sign)
      .With({ other: 1 }),
  );
  expect(await checkStartup(app)).toMatchObject([{ code: "unknown-param" }]);
});
