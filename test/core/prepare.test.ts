import { command, findExchange, optional, RecoverableError, Reroute, startUp, text } from "cookoo-ts";
import { testClient } from "cookoo-ts/testing";
import { expect, test, vi } from "vitest";
import { quietApp } from "../support/app.js";

function preparing(work) {
  const prepare = vi.fn(work);
  const params = { template: optional(text, "plain"), name: optional(text) };
  return { prepare, Step: command({ name: "Step", params, prepare, run: (_cxt, _params, prepared) => prepared }) };
}

test("it runs once for a step, after @startup, with the constants alone, however the app grows", async () => {
  const { prepare, Step } = preparing(async (constants, cxt) => ({ ...constants, started: cxt.get("started") }));
  const app = quietApp();
  app.registry.Route("@startup").Does(() => true, "started");
  const group = app.registry.Group().Answers(Step).Takes("query:name");
  group.Route("GET /a");
  await startUp(app);
  expect(prepare).toHaveBeenCalledTimes(1);
  group.Route("GET /b");
  for (const path of ["/a?name=x", "/b"])
    expect((await testClient(app).get(path)).json()).toEqual({ template: "plain", started: true });
  expect(prepare).toHaveBeenCalledTimes(1);
});

test("it sees its step's scope, and no request even at a first use", async () => {
  const { Step } = preparing((_, cxt) => [cxt.datasource("db").name, cxt.has("user"), findExchange(cxt) !== undefined]);
  const [site, shop] = [quietApp(), quietApp()];
  shop.context.addDatasource("db", { name: "shop" });
  const group = shop.registry
    .Group()
    .Does(() => "ada", "user")
    .Answers(Step);
  group.Route("GET /own").Route("GET /provided").Provides("db", { name: "provided" });
  site.registry.Mount("/", shop);
  for (const [path, name] of [
    ["/own", "shop"],
    ["/provided", "provided"],
  ]) {
    expect((await testClient(site).get(path)).json()).toEqual([name, false, false]);
  }
});

test("one that fails is a warning, and each request tries again, those that come together only once", async () => {
  let up = false;
  const { prepare, Step } = preparing(
    async () =>
      (await new Promise((resolve) => setTimeout(resolve, 50, up))) || Promise.reject(new Error("It is down.")),
  );
  const app = quietApp();
  app.registry.Route("GET /").Answers(Step);
  await startUp(app);
  expect(app.logs).toMatchObject([
    { level: "warn", message: expect.stringMatching(/GET \/, step 1 .*It is down.*prepare-failed/) },
  ]);
  const client = testClient(app);
  expect((await client.get("/")).status).toBe(500);
  up = true;
  expect((await Promise.all([client.get("/"), client.get("/")])).map(({ text }) => text)).toEqual(["true", "true"]);
  expect(prepare).toHaveBeenCalledTimes(3);
});

test("a constant that is changed later is prepared anew", async () => {
  const app = quietApp();
  const step = app.registry.Route("GET /").Answers(preparing(({ template }) => template).Step);
  await startUp(app);
  step.With({ template: "late" });
  expect((await testClient(app).get("/")).json()).toBe("late");
});

test("a direct call prepares for itself alone, apart from its request", () => {
  const { Step } = preparing(({ template }, cxt) => [template, cxt.has("user")]);
  const cxt = quietApp().context.child();
  cxt.put("user", "ada");
  expect([Step(cxt, { template: "a" }), Step(cxt, { template: "b" })]).toEqual([
    ["a", false],
    ["b", false],
  ]);
});

test("one that throws an interrupt fails its step all the same", async () => {
  const app = quietApp();
  app.registry.Route("GET /").Does(preparing(() => Promise.reject(new RecoverableError("Later."))).Step);
  expect((await testClient(app).get("/")).status).toBe(500);
});

test("a reroute's target is prepared with the Provides that it inherits", async () => {
  const app = quietApp();
  app.context.addDatasource("db", { name: "main" });
  app.registry.Route("GET /").Answers(preparing((_, cxt) => cxt.datasource("db").name).Step);
  app.registry
    .Route("GET /old")
    .Provides("db", { name: "old" })
    .Does(() => new Reroute("GET /"));
  for (const name of ["main", "old", "main"])
    expect((await testClient(app).get(name === "old" ? "/old" : "/")).json()).toBe(name);
});
