import { command, FatalError, guard, list, RecoverableError, Reroute, RouteError, Stop } from "cookoo-ts";
import { AddToContext, ForwardTo, LogMessage } from "cookoo-ts/commands";
import { describe, expect, test, vi } from "vitest";
import { quietApp } from "../support/app.js";

function setUp() {
  const app = quietApp();
  const ran = [];
  const mark = (name) => () => void ran.push(name);
  const run = (name, taint = false, cxt = app.context.child()) =>
    app.router.handleRequest(name, cxt, taint).then(() => cxt);
  return { ...app, ran, mark, run };
}

test("steps run in order in the very context given, each result under its name", async () => {
  const { registry, router, context } = setUp();
  registry
    .Route("sum", "Adds up")
    .Does(() => 1, "a")
    .Does(async (cxt) => cxt.get("a") + 1, "b")
    // biome-ignore lint/suspicious/noThenProperty: query builders are thenables
    .Does(() => ({ then: (resolve) => resolve(3) }), "c")
    .Does(
      (cxt) => ["route.Name", "route.Description", "route.RequestName", "command.Name"].map((key) => cxt.get(key)),
      "d",
    );
  await router.handleRequest("sum", context);
  expect(context.asObject()).toMatchObject({ a: 1, b: 2, c: 3, d: ["sum", "Adds up", "sum", "d"] });
});

test("a route stays synchronous until a step returns a promise", () => {
  const { registry, run, ran, mark } = setUp();
  registry
    .Route("r")
    .Does(mark(1))
    .Does(mark(2))
    .Does(async () => {})
    .Does(mark(3));
  run("r");
  expect(ran).toEqual([1, 2]);
});

describe.each([
  ["returned", (value) => () => value],
  ["resolved", (value) => async () => value],
  ["rejected", (value) => () => Promise.reject(value)],
  [
    "thrown",
    (value) => () => {
      throw value;
    },
  ],
])("an interrupt that is %s", (_, give) => {
  async function outcome(interrupt) {
    const { registry, run, ran, mark, logs } = setUp();
    registry.Route("r").Finally(mark("finally")).Does(give(interrupt), "x").Does(mark("next"));
    registry.Route("@other").Does(mark("other")).Finally(mark("other's finally"));
    const end = await run("r").then(
      (cxt) => (cxt.has("x") ? "kept" : "ok"),
      (error) => error,
    );
    return { ran, end, logs: logs.map(({ level, message }) => `${level} ${message}`) };
  }

  test("Stop ends the route", async () => {
    expect(await outcome(new Stop())).toEqual({ ran: ["finally"], end: "ok", logs: [] });
  });
  test("Reroute runs the other route instead", async () => {
    expect((await outcome(new Reroute("@other"))).ran).toEqual(["other", "other's finally", "finally"]);
  });
  test("RecoverableError is a warning", async () => {
    const logs = ["warn r, step 1 (x): hm"];
    expect(await outcome(new RecoverableError("hm"))).toEqual({ ran: ["next", "finally"], end: "ok", logs });
  });
  test("FatalError fails the route", async () => {
    const end = new FatalError("no");
    expect(await outcome(end)).toEqual({ ran: ["finally"], end, logs: ["error r, step 1 (x): no"] });
  });
});

test("a plain Error fails the route when thrown, and is only a result when returned", async () => {
  const { registry, run } = setUp();
  const error = new TypeError("x");
  registry.Route("returns").Does(() => error, "e");
  registry.Route("throws").Does(() => Promise.reject(error));
  registry.Route("throws nothing").Does(() => Promise.reject());
  expect((await run("returns")).get("e")).toBe(error);
  await expect(run("throws")).rejects.toBe(error);
  await expect(run("throws nothing")).rejects.toThrow("Thrown: undefined");
});

test("every Finally step runs and sees the first failure, which stands", async () => {
  const { registry, run, ran } = setUp();
  registry
    .Route("r")
    .Does(() => new FatalError("first"))
    .Finally(() => new FatalError("second"))
    .Finally(() => new Reroute("r"))
    .Finally((cxt) => ran.push(cxt.get("error").message));
  await expect(run("r")).rejects.toThrow("first");
  expect(ran).toEqual(["first"]);
});

test("a reroute loop is an error that names it", async () => {
  const { registry, run } = setUp();
  for (const [from, route] of ["sa", "ab", "ba"]) registry.Route(from).Does(ForwardTo).With({ route });
  await expect(run("s")).rejects.toThrow('More than 32 reroutes (limit "reroutes"), in a loop: a -> b -> a');
});

test("ForwardTo goes on past a route that it is told to ignore", async () => {
  const { registry, run, ran, mark } = setUp();
  registry
    .Route("r")
    .Does(ForwardTo)
    .With({ route: "r", ignoreRoutes: ["r"] })
    .Does(mark("next"));
  await run("r");
  expect(ran).toEqual(["next"]);
});

test("a reroute to nowhere names the step and the target", async () => {
  const { registry, run, logs } = setUp();
  registry.Route("r").Does(() => new Reroute("gone"), "jump");
  await expect(run("r")).rejects.toThrow(FatalError);
  expect(logs[0].message).toBe('r, step 1 (jump): Cannot reroute to "gone". No route matches "gone".');
});

test("a tainted request cannot reach an internal route by name, by alias or through a resolver", async () => {
  const { registry, router, run, ran, mark } = setUp();
  registry.Route("@secret").Named("open").Does(mark("secret"));
  for (const name of ["@secret", "open"]) await expect(run(name, true)).rejects.toThrow(RouteError);
  router.setRequestResolver({ resolve: () => "@secret" });
  await expect(run("anything", true)).rejects.toThrow("internal");
  expect(ran).toEqual([]);
  await run("@secret");
  expect(ran).toEqual(["secret"]);
});

test("the default resolver takes a name as it is, and a user's replaces it", () => {
  const { registry, router, context } = setUp();
  registry.Route("GET /*");
  expect([router.hasRoute("GET /*"), router.hasRoute("GET /a"), router.hasRoute("constructor")]).toEqual([
    true,
    false,
    false,
  ]);
  expect(() => router.resolveRequest("GET /a", context)).toThrow(RouteError);
  router.setRequestResolver({ resolve: (name) => name.replace("a", "*") });
  expect(router.resolveRequest("GET /a", context)).toBe("GET /*");
});

test("commit hooks run in order and may fail the request; clean-up hooks run last, in reverse", async () => {
  const { registry, run, ran, mark } = setUp();
  registry.Route("r").Does((cxt) => {
    cxt.defer(mark("defer 1"));
    cxt.defer(() => Promise.reject(new Error("only logged")));
    cxt.defer(mark("defer 3"));
    cxt.onCommit(() => Promise.reject(new Error("no commit")));
    cxt.onCommit((error) => ran.push(error.message));
  });
  await expect(run("r")).rejects.toThrow("no commit");
  expect(ran).toEqual(["no commit", "defer 3", "defer 1"]);
});

test("a route run from inside a command shares the outer one's hooks and gives its name back", async () => {
  const { registry, router, run, ran, mark } = setUp();
  registry.Route("inner").Does((cxt) => cxt.onCommit(mark("commit")));
  registry
    .Route("outer")
    .Does((cxt) => router.handleRequest("inner", cxt))
    .Does((cxt) => ran.push(cxt.get("route.Name")));
  await run("outer");
  expect(ran).toEqual(["outer", "commit"]);
});

test("after a timeout no step starts, the signal aborts, and a late hook still gets the error", async () => {
  const { registry, run, ran, mark } = setUp();
  let release;
  registry
    .Route("r")
    .Limits({ timeoutSeconds: 0.02 })
    .Does(async (cxt) => {
      await new Promise((resolve) => {
        release = resolve;
      });
      cxt.onCommit((error) => ran.push(`${error.name}, aborted ${cxt.signal.aborted}`));
    })
    .Does(mark("next"))
    .Finally(mark("finally"));
  await expect(run("r")).rejects.toThrow('more than 0.02 s (limit "timeoutSeconds")');
  release();
  await vi.waitFor(() => expect(ran).toEqual(["finally", "TimeoutError, aborted true"]));
});

test("an observer sees each step's parameters and outcome, and cannot change them by failing", async () => {
  const { registry, context, run, ran } = setUp();
  context.observe(() => Promise.reject(new Error("broken observer")));
  context.observe(async (event, go) => {
    await go();
    ran.push([event.step.name, event.params, event.result, event.error?.message]);
  });
  registry
    .Route("r")
    .Does(AddToContext)
    .With({ a: 1 })
    .Does(() => new FatalError("no"), "bad");
  await expect(run("r")).rejects.toThrow("no");
  expect(ran).toEqual([
    ["AddToContext", { a: 1 }, true, undefined],
    ["bad", {}, undefined, "no"],
  ]);
});

test("LogMessage logs at its level, and format signs stay text", async () => {
  const { registry, run, logs } = setUp();
  registry.Route("r").Does(LogMessage).With({ msg: "100%s", level: "warn" });
  await run("r");
  expect(logs).toEqual([{ level: "warn", message: "100%s" }]);
});

test("a constant list is new in each request, and holds the very objects that the route gave", async () => {
  const app = quietApp();
  const tally = { count: 0 };
  const Count = command({
    params: { tallies: list(guard("an object", (value) => typeof value === "object")) },
    run(_cxt, { tallies }) {
      tallies.pop().count++;
    },
  });
  app.registry
    .Route("count")
    .Does(Count)
    .With({ tallies: [tally] });
  await app.router.handleRequest("count", app.context);
  await app.router.handleRequest("count", app.context);
  expect(tally.count).toBe(2);
});
