import { cookoo, int, RouteError } from "cookoo-ts";
import { expect, test } from "vitest";

const step = (name) => Object.defineProperty(() => name, "name", { value: name });
const [A, B, C, D] = ["A", "B", "C", "D"].map(step);
const plans = (registry) =>
  Object.fromEntries(
    registry
      .routes()
      .map(({ name, plan }) => [name, [...plan.steps, ...plan.finals].map((each) => each.name).join("")]),
  );

test("a group gives its prefix and its steps to its routes, and groups nest", () => {
  const { registry } = cookoo();
  const api = registry.Group("/api/").Does(A).Finally(D);
  api.Route("GET /").Does(B).Route("POST /x").Finally(C).Route("@404").Does(B).Route("**");
  api.Group("/v1").Does(B).Route("GET /y").Does(C);
  registry.Group("db").Route("migrate");
  expect(plans(registry)).toEqual({
    "GET /api": "ABD",
    "POST /api/x": "ACD",
    "@404": "B",
    "* /api/**": "AD",
    "GET /api/v1/y": "ABCD",
    "db migrate": "",
  });
});

test("a step that a group gets later still guards its earlier routes", () => {
  const { registry } = cookoo();
  const group = registry.Group("/a");
  group.Route("GET /x").Does(B);
  expect(plans(registry)).toEqual({ "GET /a/x": "B" });
  group.Does(A);
  expect(plans(registry)).toEqual({ "GET /a/x": "AB" });
});

test("a route opts out of some or all of its groups' steps", () => {
  const { registry } = cookoo();
  registry
    .Group()
    .Does(A)
    .Does(B)
    .Finally(D)
    .Route("some")
    .Without(A)
    .Does(A)
    .Route("all")
    .Without()
    .Does(C)
    .Route("none");
  expect(plans(registry)).toEqual({ some: "BAD", all: "C", none: "ABD" });
});

test("a builder that was kept goes on with its own route and step", async () => {
  const { registry, router, context } = cookoo();
  const first = registry.Route("one").Does((_, params) => params, "params");
  first.Does(A).Route("two").Does(B);
  first.With({ late: true }).Does(C);
  await router.handleRequest("one", context);
  expect(context.get("params")).toEqual({ late: true });
  expect(plans(registry)).toEqual({ one: "paramsAC", two: "B" });
});

test("Includes splices by name or by builder, with guards that the includer lacks", () => {
  const { registry } = cookoo();
  const shared = registry.Route("@shared").Does(A).Finally(D);
  registry.Route("name").Does(B).Includes("@shared").Does(C).Route("builder").Includes(shared);
  registry.Group().Does(A).Route("guarded").Does(B).Route("sibling").Includes("guarded");
  registry.Route("outsider").Includes("guarded");
  expect(plans(registry)).toMatchObject({ name: "BACD", builder: "AD", sibling: "AB", outsider: "AB" });
});

test("a guard that one included route opts out of still comes with another", () => {
  const { registry } = cookoo();
  registry.Group().Does(A).Finally(D).Route("open").Without(A).Does(B).Route("guarded").Does(C);
  registry.Route("both").Includes("open").Includes("guarded");
  registry.Route("twice").Includes("open").Includes("open");
  expect(plans(registry)).toMatchObject({ both: "BACD", twice: "BBD" });
});

test("the builder throws for a repeated name and for an unknown or circular include", () => {
  const { registry } = cookoo();
  const a = registry.Route("a").Named("alias");
  registry.Route("b").Includes("a");
  expect(() => registry.Route("a")).toThrow('The route "a" is already registered');
  expect(() => registry.Route("alias")).toThrow(RouteError);
  expect(() => registry.Route("c").Named("alias")).toThrow('c: the name "alias" already belongs to a.');
  expect(() => a.Includes("nope")).toThrow('a: there is no route "nope" to include');
  expect(() => a.Includes("b")).toThrow("cannot include itself");
});

test("a name repeats when the earlier route has a When and each is Named", () => {
  const { registry, router, context } = cookoo();
  registry
    .Route("r")
    .Named("beta")
    .When((cxt) => cxt.has("beta"));
  registry.Route("r").Named("stable");
  expect(() => registry.Route("r")).toThrow(RouteError);
  expect(router.resolveRequest("r", context)).toBe("stable");
  context.put("beta", true);
  expect(router.resolveRequest("r", context)).toBe("beta");
});

test("an async When is an error, and lets nothing in", () => {
  const { registry, router, context } = cookoo();
  registry.Route("r").When(async () => false);
  expect(() => router.resolveRequest("r", context)).toThrow("cannot be async");
});

test("addRoutes takes the same as plain objects", async () => {
  const { registry, router, context } = cookoo();
  const using = { n: { from: ["missing", "cxt:text"], schema: int }, d: { from: "missing", default: 0 } };
  registry.addRoutes(
    { name: "@base", does: [A] },
    {
      name: "r",
      help: "Help",
      named: "alias",
      does: [
        { command: D, finally: true },
        { includes: "@base" },
        { command: (_, p) => p, result: "p", using, with: { c: 1 } },
      ],
    },
  );
  context.put("text", "7");
  await router.handleRequest("alias", context);
  expect(context.get("p")).toEqual({ n: 7, d: 0, c: 1 });
  expect([plans(registry).r, registry.find("r").help]).toEqual(["ApD", "Help"]);
});
