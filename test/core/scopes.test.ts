import { check, command, exchange, HttpError, int, list, optional, Reroute, startUp, text } from "cookoo-ts";
import { AddToContext, CachePage, Flush, ForwardTo, SendJSON } from "cookoo-ts/commands";
import { testClient } from "cookoo-ts/testing";
import { describe, expect, test } from "vitest";
import { quietApp } from "../support/app.js";

const named = (name) => ({ value: () => name });

/** Apps that each have a `db` and a value `who` under their own name, and a step that notes what it gets. */
function apps(...names) {
  const seen = [];
  const made = names.map((name) => {
    const app = quietApp();
    app.context.addDatasource("db", named(name));
    app.context.put("who", name);
    return app;
  });
  const Db = (cxt) => void seen.push(cxt.datasource("db")?.value());
  return { made, seen, Db, note: (read) => (cxt) => void seen.push(read(cxt)) };
}

describe("a mounted app", () => {
  test("gives its values and datasources to its own steps alone", async () => {
    const { made, seen, note } = apps("site", "shop");
    const [site, shop] = made;
    const Both = note((cxt) => `${cxt.get("who")} ${cxt.datasource("db").value()}`);
    shop.registry.Route("@before").Does(Both).Route("@after").Does(Both).Route("GET /").Does(Both);
    site.registry.Group().Does(Both).Finally(Both).Mount("/shop", shop);
    await testClient(site).get("/shop");
    expect(seen).toEqual(["site site", "shop shop", "shop shop", "shop shop", "site site"]);
  });

  test("keeps its Provides from the outer app's guard, reroute target and error route", async () => {
    const { made, seen, Db } = apps("site", "shop");
    const [site, shop] = made;
    shop.registry.Route("GET /").Provides("db", named("provided")).Does(Db).Does(ForwardTo).With({ route: "@deny" });
    site.registry.Group().Does(Db).Mount("/shop", shop);
    site.registry
      .Route("@deny")
      .Does(Db)
      .Does(() => new HttpError(403))
      .Route("@403")
      .Does(Db);
    await testClient(site).get("/shop");
    expect(seen).toEqual(["site", "provided", "site", "site"]);
  });

  test("lends a name that only it has, with a warning", async () => {
    const [site, shop] = [quietApp(), quietApp()];
    shop.context.addDatasource("db", named("shop"));
    shop.registry.Route("GET /");
    site.registry.Group().Does(Flush).Takes("content=db:name").Mount("/shop", shop);
    expect(check(site)).toMatchObject([{ code: "out-of-scope", severity: "warning" }]);
    expect((await testClient(site).get("/shop")).text).toBe("shop");
  });

  test("does not change what a path or a route's name means to the outer app's step", async () => {
    const { made, seen, note } = apps("site", "shop");
    const [site, shop] = made;
    const Path = note((cxt) => `${exchange(cxt).request.path} ${cxt.captures.get("0", cxt.mountPath)}`);
    shop.registry.Route("GET /orders").Does(Path).Route("@deny").Does(Flush).With({ content: "open" });
    const guard = (cxt) => (exchange(cxt).request.rawQuery ? new Reroute("@deny") : undefined);
    site.registry.Group().Does(guard).Does(Path).Mount("/shop", shop);
    site.registry.Route("@deny").Does(() => new HttpError(403));
    await testClient(site).get("/shop/orders");
    expect(seen).toEqual(["/shop/orders shop", "/orders orders"]);
    expect((await testClient(site).get("/shop/orders?x")).status).toBe(403);
  });

  test("has its own scope in a Finally step after a reroute out of it, and in its When", async () => {
    const { made, seen, Db } = apps("site", "shop");
    const [site, shop] = made;
    shop.registry
      .Route("GET /")
      .When((cxt) => cxt.get("who") === "shop")
      .Finally(Db)
      .Does(ForwardTo)
      .With({ route: "home" });
    site.registry.Mount("/shop", shop).Route("GET /").Named("home").Does(Db);
    await testClient(site).get("/shop");
    expect(seen).toEqual(["site", "shop"]);
  });

  test("starts with the outer app's datasources, and keeps what it puts to itself", async () => {
    const { made, seen, Db } = apps("site");
    const [site, shop] = [made[0], quietApp()];
    shop.registry
      .Route("@startup")
      .Does(Db)
      .Does(() => "yes", "started");
    site.registry.Mount("/shop", shop);
    await startUp(site);
    expect([seen, shop.context.get("started"), site.context.has("started")]).toEqual([["site"], "yes", false]);
  });

  test("can run a job of its own or of the outer app, each in that app's scope", async () => {
    const { made, seen, Db } = apps("site", "shop");
    const [site, shop] = made;
    for (const app of made) app.registry.Route("@job").Does(Db);
    shop.registry.Route("GET /").Does(async (cxt) => {
      for (const app of made) for (const own of [cxt, cxt.child()]) await app.router.handleRequest("@job", own);
    });
    site.registry.Mount("/shop", shop);
    await testClient(site).get("/shop");
    expect(seen).toEqual(["site", "site", "shop", "shop"]);
  });
});

describe("Provides", () => {
  test("of @startup, @before, an included route or a called one reaches no other step", async () => {
    const { made, seen, Db } = apps("app");
    const [app] = made;
    for (const name of ["@startup", "@before", "@included", "@called"])
      app.registry.Route(name).Provides("db", named(name)).Does(Db);
    app.registry
      .Route("GET /")
      .Does(Db)
      .Includes("@included")
      .Does(Db)
      .Does((cxt) => app.router.handleRequest("@called", cxt))
      .Does(Db);
    await startUp(app);
    await testClient(app).get("/");
    expect(seen).toEqual(["@startup", "@before", "app", "@included", "app", "@called", "app"]);
  });

  test("is inherited by a reroute's target and an error route, and not by @after", async () => {
    const { made, seen, Db } = apps("app");
    const [app] = made;
    app.registry.Route("GET /").Provides("db", named("route")).Finally(Db).Does(ForwardTo).With({ route: "@next" });
    app.registry.Route("@next").Does(Db).Does(ForwardTo).With({ route: "@own" });
    app.registry
      .Route("@own")
      .Provides("db", named("own"))
      .Does(() => new HttpError(409));
    app.registry.Route("@409").Does(Db).Route("@after").Does(Db);
    await testClient(app).get("/");
    expect(seen).toEqual(["route", "route", "own", "app"]);
  });

  test("holds for the job of an unrelated app", async () => {
    const { made, seen, Db } = apps("caller", "other");
    made[1].registry.Route("job").Provides("db", named("job")).Does(Db);
    made[0].registry
      .Route("GET /")
      .Provides("db", named("route"))
      .Does((cxt) => made[1].router.handleRequest("job", cxt.child()));
    await testClient(made[0]).get("/");
    expect(seen).toEqual(["job"]);
  });

  test("gives way to a datasource that a step under it adds, and not to one that was added before", async () => {
    const { made, seen, Db } = apps("app");
    const [app] = made;
    const add = (name) => (cxt) => cxt.addDatasource("db", named(name));
    app.registry
      .Route("@before")
      .Does(add("early"))
      .Route("GET /")
      .Provides("db", named("route"))
      .Does(Db)
      .Does(add("late"))
      .Does(Db);
    await testClient(app).get("/");
    expect(seen).toEqual(["route", "late"]);
  });
});

describe("When", () => {
  const asked = (cxt) => exchange(cxt).request.rawQuery === "yes";

  test.each(["@before", "@after"])("chooses among the routes named %s, in a mounted app too", async (name) => {
    const { made, seen, note } = apps("site", "shop");
    for (const { registry } of made) {
      registry
        .Route(name)
        .Named("asked")
        .When(asked)
        .Does(note((cxt) => `${cxt.get("who")} asked`));
      registry
        .Route(name)
        .Named("other")
        .Does(note((cxt) => `${cxt.get("who")} other`));
    }
    made[1].registry.Route("GET /");
    made[0].registry.Mount("/shop", made[1]);
    for (const query of ["yes", "no"]) await testClient(made[0]).get(`/shop?${query}`);
    expect(seen.sort()).toEqual(["shop asked", "shop other", "site asked", "site other"]);
  });

  test("chooses the error route", async () => {
    const app = quietApp();
    app.registry
      .Route("@404")
      .When(asked)
      .Does(Flush)
      .With({ content: "404" })
      .Route("@error")
      .Does(Flush)
      .With({ content: "any" });
    const client = testClient(app);
    expect([(await client.get("/?yes")).text, (await client.get("/")).text]).toEqual(["404", "any"]);
  });

  test("skips @startup", async () => {
    const { made, seen, Db } = apps("app");
    made[0].registry
      .Route("@startup")
      .When(() => false)
      .Does(Db);
    await startUp(made[0]);
    expect(seen).toEqual([]);
  });

  test("skips an included internal route's steps, and keeps any other's includer from matching", async () => {
    const app = quietApp();
    app.registry.Route("@extra").When(asked).Does(Flush).With({ content: "extra" }).Route("GET /a").Includes("@extra");
    app.registry.Route("GET /guarded").When(asked).Route("GET /b").Includes("GET /guarded");
    const statuses = ["/a?yes", "/a", "/b?yes", "/b"].map(async (path) => (await testClient(app).get(path)).status);
    expect(await Promise.all(statuses)).toEqual([200, 204, 204, 404]);
  });

  test.each(["@before", "@after", "@404"])("that throws on %s is a 500", async (name) => {
    const app = quietApp();
    app.registry.Route(name).When(() => JSON.parse("{"));
    expect((await testClient(app).get("/")).status).toBe(500);
  });
});

describe("Limits", () => {
  const post = async (app, path) => (await testClient(app).post(path, { json: { text: "x".repeat(500) } })).status;

  test("of an included route hold for its steps, even if the body was read before", async () => {
    const app = quietApp();
    app.registry.Route("@small").Limits({ bodyBytes: 50 }).Does(Flush).Takes("content=post:text");
    app.registry
      .Route("POST /a")
      .Includes("@small")
      .Route("POST /b")
      .Does(AddToContext)
      .Takes("post:text")
      .Includes("@small");
    expect([await post(app, "/a"), await post(app, "/b")]).toEqual([413, 413]);
  });

  test("of an included route never loosen the includer's, nor bind its later steps", async () => {
    const app = quietApp();
    app.registry.Route("@large").Limits({ bodyBytes: 5000 }).Does(Flush).Takes("content=post:text");
    app.registry.Route("@small").Limits({ bodyBytes: 50 }).Does(AddToContext);
    app.registry.Route("POST /a").Limits({ bodyBytes: 50 }).Includes("@large");
    app.registry.Route("POST /b").Includes("@small").Does(Flush).Takes("content=post:text");
    expect([await post(app, "/a"), await post(app, "/b")]).toEqual([413, 200]);
  });

  test("are inherited by an error route, but for the timeout, and not by @after", async () => {
    const { made, seen, note } = apps("app");
    const Limits = note((cxt) => [exchange(cxt).limits.fields, exchange(cxt).limits.timeoutSeconds]);
    made[0].registry
      .Route("GET /")
      .Limits({ fields: 5, timeoutSeconds: 9 })
      .Does(() => new HttpError(409));
    made[0].registry.Route("@409").Does(Limits).Route("@after").Does(Limits);
    await testClient(made[0], { limits: { fields: 7, timeoutSeconds: 60 } }).get("/");
    expect(seen).toEqual([
      [5, 60],
      [7, 60],
    ]);
  });
});

test("a Finally step reads its own route's captures after a reroute", async () => {
  const { made, seen, note } = apps("app");
  const Id = note((cxt) => cxt.captures.get("id"));
  made[0].registry
    .Route("GET /a/:id")
    .Finally(Id)
    .Does(ForwardTo)
    .With({ route: "GET /b/2" })
    .Route("GET /b/:id")
    .Does(Id);
  await testClient(made[0]).get("/a/1");
  expect(seen).toEqual(["2", "1"]);
});

test("an include does not bring back a step that Without left out", async () => {
  const app = quietApp();
  const Guard = () => new HttpError(401);
  app.registry.Group().Does(Guard).Route("GET /closed").Route("GET /open").Without(Guard).Includes("GET /closed");
  expect((await testClient(app).get("/open")).status).toBe(204);
});

test("a returned Error fails the route where its step names no result, in a Finally step too", async () => {
  const app = quietApp();
  app.registry
    .Route("GET /a")
    .Does(async () => new Error("No."))
    .Route("GET /b")
    .Finally(() => new TypeError("No."));
  for (const path of ["/a", "/b"]) expect((await testClient(app).get(path)).status).toBe(500);
});

test.each([
  ["a schema's fallback", (step) => step.Takes("query:to[]"), optional(list(text), [])],
  ["the fallback of an unbound parameter", (step) => step, optional(list(text), [])],
  ["a route's default", (step) => step.Using("to").From("query:to[]").WithDefault([]), undefined],
  ["a list that a schema made of a constant", (step) => step.With({ to: [] }), list(text)],
])("%s is fresh for each request", async (_, bind, schema) => {
  const run = (_cxt, { to }) => to.push("me");
  const app = quietApp();
  bind(app.registry.Route("GET /").Answers(schema ? command({ params: { to: schema }, run }) : run));
  const client = testClient(app);
  expect([(await client.get("/")).text, (await client.get("/")).text]).toEqual(["1", "1"]);
});

test("a bad value is the client's wherever it was passed on, and a capture that the route lacks is not", async () => {
  const Page = command({ params: { page: int }, run() {} });
  const app = quietApp();
  app.registry.Route("@before").Does(AddToContext).Takes("query:page").Route("GET /a").Does(Page).Takes("cxt:page");
  app.registry.Route("GET /b").Does(ForwardTo).With({ route: "GET /a" });
  app.registry
    .Route("GET /own")
    .Does(() => "two", "page")
    .Does(ForwardTo)
    .With({ route: "GET /a" });
  app.registry
    .Route("GET /p/:page")
    .Named("p")
    .Does(Page)
    .Takes("path:page")
    .Route("GET /c")
    .Does(ForwardTo)
    .With({ route: "p" });
  const statuses = ["/a", "/b?page=x", "/own?page=1", "/c"].map(
    async (path) => (await testClient(app).get(path)).status,
  );
  expect(await Promise.all(statuses)).toEqual([400, 400, 500, 500]);
});

test("bare groups nest as a path for requests and as words for subcommands", () => {
  const { registry } = quietApp();
  registry.Group("api").Group("v1").Route("GET /notes").Route("migrate");
  expect(registry.routes().map(({ name }) => name)).toEqual(["GET /api/v1/notes", "api v1 migrate"]);
});

test("a parameter after Includes is refused in words that name it", () => {
  const app = quietApp();
  app.registry.Route("@a").Route("GET /").Does(SendJSON).With({ content: 1 }).Includes("@a").With({ content: 2 });
  expect(check(app).map(({ message }) => message)).toEqual([expect.stringContaining("comes after Includes")]);
});

describe("a guard holds", () => {
  const Deny = () => new HttpError(403);
  const under = (start) => (cxt) => exchange(cxt).request.path.startsWith(start);
  const status = async (app, path) => (await testClient(app).get(path)).status;

  test("where each When sees the path as its own app does", async () => {
    const [site, shop] = [quietApp(), quietApp()];
    shop.registry.Route("@before").When(under("/admin")).Does(Deny).Route("GET /admin").When(under("/admin"));
    site.registry
      .Group()
      .Does(AddToContext)
      .Mount("/shop", shop)
      .Route("@403")
      .When(under("/shop"))
      .Does(Flush)
      .With({ content: "site" });
    expect(await testClient(site).get("/shop/admin")).toMatchObject({ status: 403, text: "site" });
  });

  test("when an earlier include that had it was skipped", async () => {
    const app = quietApp();
    app.registry.Group().Does(Deny).Route("GET /a").Route("GET /b");
    app.registry
      .Route("@maybe")
      .When(() => false)
      .Includes("GET /a")
      .Route("GET /x")
      .Includes("@maybe")
      .Includes("GET /b");
    expect(await status(app, "/x")).toBe(403);
  });

  test("with the Provides of the included route that it guards", async () => {
    const app = quietApp();
    const group = app.registry
      .Group()
      .Provides("users", named("all"))
      .Does((cxt) => (cxt.datasource("users").value() === "all" ? undefined : Deny()));
    group.Route("GET /admin").Provides("users", named("admins")).Route("GET /alias").Includes("GET /admin");
    expect(await status(app, "/alias")).toBe(403);
  });

  test("in a hook that includes a route whose When is false", async () => {
    const app = quietApp();
    app.registry
      .Route("extra")
      .When(() => false)
      .Route("@before")
      .Does(Deny)
      .Includes("extra")
      .Route("GET /");
    expect(await status(app, "/")).toBe(403);
  });

  test("in a mounted app's @before, when an outer step reroutes inside that app", async () => {
    const [site, shop] = [quietApp(), quietApp()];
    shop.registry.Route("@before").Does(Deny).Route("GET /old").Route("GET /new");
    const moved = (cxt) => (cxt.route.name === "GET /shop/old" ? new Reroute("GET /shop/new") : undefined);
    site.registry.Group().Does(moved).Mount("/shop", shop);
    expect(await status(site, "/shop/old")).toBe(403);
  });

  test("against a datasource that a mounted app's step adds", async () => {
    const { made, seen, Db } = apps("site", "shop");
    made[1].registry
      .Route("GET /")
      .Does((cxt) => cxt.addDatasource("db", named("added")))
      .Does(Db)
      .Does(ForwardTo)
      .With({ route: "home" });
    made[0].registry.Mount("/shop", made[1]).Route("GET /").Named("home").Does(Db).Route("@after").Does(Db);
    await status(made[0], "/shop");
    expect(seen).toEqual(["added", "site", "site"]);
  });
});

test("a job's limits neither loosen nor outlast its caller's", async () => {
  const app = quietApp();
  const afterJob = async (cxt) => {
    await app.router.handleRequest("job", cxt.child());
    return exchange(cxt).limits;
  };
  app.registry
    .Route("job")
    .Limits({ bodyBytes: 1e6, fields: 1 })
    .Does(AddToContext)
    .Route("GET /")
    .Limits({ bodyBytes: 50 })
    .Answers(afterJob);
  expect((await testClient(app).get("/")).json()).toMatchObject({ bodyBytes: 50, fields: 10_000 });
});

test.each([
  [
    "a command of @before",
    (r) =>
      r
        .Route("@before")
        .Does(command({ params: { who: text }, puts: ["who"], run: (cxt, { who }) => cxt.put("who", who) }))
        .Takes("header:who"),
    (route) => route,
  ],
  [
    "a route that a step runs",
    (r) => r.Route("@who").Does(AddToContext).Takes("header:who"),
    (route, app) => route.Does((cxt) => app.router.handleRequest("@who", cxt)),
  ],
  [
    "the When of an include",
    (r) =>
      r
        .Route("@ada")
        .When((cxt) => exchange(cxt).request.header("who") === "ada")
        .Does(AddToContext)
        .With({ who: "ada" }),
    (route) => route.Includes("@ada"),
  ],
])("CachePage shares no page that was made from a header by %s", async (_, define, use) => {
  const app = quietApp();
  define(app.registry);
  use(app.registry.Route("GET /").Does(CachePage).With({ seconds: 60 }), app)
    .Does(Flush)
    .Using("content")
    .From("cxt:who")
    .WithDefault("bob");
  for (const who of ["ada", "bob"]) expect((await testClient(app).get("/", { headers: { who } })).text).toBe(who);
});

test("an unmatched request's error route inherits nothing from @before", async () => {
  const { made, seen, Db } = apps("app");
  made[0].registry.Route("@before").Provides("db", named("before")).Does(Db).Route("@404").Does(Db);
  await testClient(made[0]).get("/");
  expect(seen).toEqual(["before", "app"]);
});

test.each([
  [
    "an included Provides that the includer seems to rely on",
    (r) =>
      r
        .Route("@a")
        .Provides("db", named("a"))
        .Does(AddToContext)
        .Route("GET /")
        .Includes("@a")
        .Does(Flush)
        .Takes("content=db:x"),
  ],
  [
    "the Limits of an included route with no steps",
    (r) => r.Route("@a").Limits({ files: 1 }).Route("GET /").Includes("@a"),
  ],
  [
    "an offer that no later step takes",
    (r) => r.Route("GET /").Does(Flush).With({ content: "" }).Offers("cxt:content"),
  ],
])("check warns of %s", (_, write) => {
  const [app] = apps("app").made;
  write(app.registry);
  expect(check(app)).toMatchObject([{ code: "out-of-scope", severity: "warning" }]);
});
