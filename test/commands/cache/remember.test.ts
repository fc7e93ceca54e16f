import { command, HttpError, int, text, trusted } from "cookoo-ts";
import { Forget, Remember, SendJSON } from "cookoo-ts/commands";
import { memoryStore } from "cookoo-ts/datasources";
import { testClient } from "cookoo-ts/testing";
import { expect, test, vi } from "vitest";
import { z } from "zod";
import { gate, intercepted, stoppedClock } from "../../datasources/stores/visitor.js";
import { quietApp } from "../../support/app.js";

function cached(compute, store = memoryStore()) {
  const { registry, router, context } = quietApp();
  registry
    .Route("get")
    .Does(Remember, "value")
    .With({ key: "k", seconds: 60, compute, store })
    .Using("city")
    .From("city");
  registry.Route("forget").Does(Forget).With({ key: "k", store }).Using("city").From("city");
  return async (city, route = "get") => {
    const cxt = context.child();
    cxt.put("city", city);
    await router.handleRequest(route, cxt);
    return cxt.get("value");
  };
}

test("keeps a value for each set of parameters, until it expires or is forgotten", async () => {
  const pass = stoppedClock();
  let calls = 0;
  const get = cached((_, { city }) => `${city}${++calls}`);
  expect([await get("a"), await get("b"), await get("a")]).toEqual(["a1", "b2", "a1"]);
  await get("a", "forget");
  expect([await get("a"), await get("b")]).toEqual(["a3", "b2"]);
  pass(61);
  expect(await get("b")).toBe("b4");
});

test.each([
  [undefined, undefined],
  [null, null],
  [0, 0],
  [new Date(0), "1970-01-01T00:00:00.000Z"],
])("gives %s the same on a miss as on a hit", async (value, expected) => {
  const compute = vi.fn(() => value);
  const get = cached(compute);
  expect([await get("a"), await get("a")]).toEqual([expected, expected]);
  expect(compute).toHaveBeenCalledOnce();
});

test("computes once for concurrent misses, through any number of connections to one store", async () => {
  const [slow, shared] = [gate(), memoryStore()];
  const compute = vi.fn(() => slow.wait().then(() => ({ n: 1 })));
  const [one, other] = [intercepted(shared), intercepted(shared)];
  const all = [one, other].flatMap((store) => Array.from({ length: 10 }, () => cached(compute, store)("a")));
  await vi.waitFor(() => expect(other.calls).toContain("increment"));
  slow.open();
  const values = await Promise.all(all);
  expect(values).toEqual(Array(20).fill({ n: 1 }));
  expect(new Set(values).size).toBe(20);
  expect(compute).toHaveBeenCalledOnce();
});

test("gives a failure to those who waited, and does not keep it", async () => {
  const compute = vi.fn().mockRejectedValueOnce(new Error("broken")).mockReturnValue("fine");
  const get = cached(compute);
  expect(await Promise.allSettled([get("a"), get("a")])).toMatchObject([
    { status: "rejected" },
    { status: "rejected" },
  ]);
  expect(await get("a")).toBe("fine");
  compute.mockReturnValueOnce(new HttpError(404));
  await expect(get("b")).rejects.toMatchObject({ status: 404 });
  expect(await get("b")).toBe("fine");
});

test("another request computes when the first is cut off", async () => {
  const { registry, router, context } = quietApp();
  const hang = (cxt) =>
    new Promise((_, reject) => cxt.signal.addEventListener("abort", () => reject(cxt.signal.reason)));
  registry.Route("hasty").Limits({ timeoutSeconds: 0.5 }).Does(Remember).With({ key: "k", seconds: 60, compute: hang });
  registry
    .Route("patient")
    .Does(Remember)
    .With({ key: "k", seconds: 60, compute: () => 1 });
  const ended = await Promise.allSettled(
    ["hasty", "patient"].map((name) => router.handleRequest(name, context.child())),
  );
  expect(ended.map(({ status }) => status)).toEqual(["rejected", "fulfilled"]);
});

test("refuses a parameter that JSON cannot tell from another", async () => {
  await expect(cached(() => 1)(new Map([["user", 1]]))).rejects.toThrow("plain data");
});

test("a client's bad value for compute is a 400, and a good one is converted once", async () => {
  const params = { n: int, words: z.string().transform((sent) => sent.split(",")) };
  const app = quietApp();
  app.registry
    .Route("GET /")
    .Does(Remember, "value")
    .With({ key: "k", seconds: 60, compute: command({ params, run: (_, given) => given }) })
    .Using("n")
    .From("query:n")
    .Using("words")
    .From("query:words")
    .Does(SendJSON)
    .Using("content")
    .From("cxt:value");
  const client = testClient(app);
  expect(JSON.parse((await client.get("/?n=1&words=a,b")).text)).toEqual({ n: 1, words: ["a", "b"] });
  expect(await client.get("/?n=x&words=a")).toMatchObject({ status: 400, text: expect.stringContaining("query:n") });
  expect((await client.get("/?n=1")).status).toBe(400);
});

test("a client's value never reaches a trusted parameter of compute", async () => {
  const run = vi.fn();
  const compute = command({ params: { sql: trusted(text) }, run });
  const { registry, router, context } = quietApp();
  context.addDatasource("form", { suppliedBy: "client", value: () => "select 42" });
  registry.Route("get").Does(Remember).With({ key: "k", seconds: 60, compute }).Using("sql").From("form:q");
  await expect(router.handleRequest("get", context.child())).rejects.toThrow("must not come straight from form:q");
  expect(run).not.toHaveBeenCalled();
});

test("Forget drops a value whose parameter compute converts", async () => {
  let count = 0;
  const get = cached(command({ params: { city: int }, run: () => ++count }));
  expect([await get("1"), await get("1")]).toEqual([1, 1]);
  await get("1", "forget");
  expect(await get("1")).toBe(2);
});
