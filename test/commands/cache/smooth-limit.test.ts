import { RateLimit } from "cookoo-ts/commands";
import { memoryStore } from "cookoo-ts/datasources";
import { database, sqlStore, Transaction } from "cookoo-ts/sql";
import { expect, test, vi } from "vitest";
import { intercepted, stoppedClock } from "../../datasources/stores/visitor.js";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

async function limited(settings) {
  const app = quietApp();
  app.registry.Route("GET /").Does(RateLimit).With(settings);
  const server = await listen(app);
  const get = () => send(server, "/");
  /** How many of `count` parallel requests are let through. */
  const burst = async (count) =>
    (await Promise.all(Array.from({ length: count }, get))).filter(({ status }) => status === 204).length;
  return { get, burst, logs: app.logs };
}

test.each([
  [false, [1, 5, 6]],
  [true, [1, 6, 0]],
])("with smooth: %s, bursts just before and after a minute let %j through", async (smooth, expected) => {
  const pass = stoppedClock();
  const { burst } = await limited({ limit: 6, seconds: 60, smooth });
  const passed = [await burst(1)];
  for (const seconds of [59, 2]) {
    pass(seconds);
    passed.push(await burst(10));
  }
  expect(passed).toEqual(expected);
});

test("says when the next request is allowed, and refused requests do not put that off", async () => {
  const pass = stoppedClock();
  const { get, burst } = await limited({ limit: 3, seconds: 60, smooth: true });
  expect((await get()).headers).toMatchObject({ "ratelimit-remaining": "2", "ratelimit-reset": "20" });
  expect(await burst(9)).toBe(2);
  pass(5);
  expect(await get()).toMatchObject({ status: 429, headers: { "retry-after": "15", "ratelimit-remaining": "0" } });
  pass(15);
  expect(await burst(3)).toBe(1);
  pass(6000);
  expect(await burst(9)).toBe(3);
});

test.each([
  [0, 0],
  [3, 3],
  [7, 7],
])("a limit of %i a second lets %i through, and as many a second later", async (limit, expected) => {
  const pass = stoppedClock();
  const { burst } = await limited({ limit, seconds: 1, smooth: true });
  expect(await burst(9)).toBe(expected);
  pass(1);
  expect(await burst(9)).toBe(expected);
});

test("a store with no fill serves the fixed window, and says what a smooth limit lacks", async () => {
  const settings = { limit: 2, seconds: 60, store: intercepted(memoryStore()) };
  expect(await (await limited(settings)).burst(5)).toBe(2);
  const { get, logs } = await limited({ ...settings, smooth: true });
  expect((await get()).status).toBe(500);
  expect(logs.at(-1).message).toContain("a store with the method fill");
});

test("a rollback does not undo the count", async () => {
  const [app, db] = [quietApp(), database(":memory:")];
  app.context.addDatasource("db", db);
  app.context.addDatasource("store", sqlStore(db));
  app.registry
    .Route("GET /")
    .Does(Transaction)
    .Does(RateLimit)
    .With({ limit: 1, seconds: 600, smooth: true })
    .Does(() => Promise.reject(new Error("broken")));
  const server = await listen(app);
  expect([(await send(server, "/")).status, (await send(server, "/")).status]).toEqual([500, 429]);
});

test("the two kinds of limit have the documented keys, for each route of a group", async () => {
  const [app, store] = [quietApp(), memoryStore()];
  const [increment, fill] = [vi.spyOn(store, "increment"), vi.spyOn(store, "fill")];
  const settings = { limit: 5, seconds: 60, store, key: 'a"b' };
  const group = app.registry
    .Group()
    .Does(RateLimit)
    .With(settings)
    .Does(RateLimit)
    .With({ ...settings, smooth: true, bucket: "x" });
  for (const name of ["GET /a", "GET /b"]) group.Route(name);
  const server = await listen(app);
  for (const path of ["/a", "/b", "/a"]) await send(server, path);
  const keys = ["GET /a", "GET /b", "GET /a"].map((route) => JSON.stringify([[route, 5], 60, 'as a"b']));
  expect(increment.mock.calls.map(([, key]) => key)).toEqual(keys);
  expect(fill.mock.lastCall[1]).toBe(JSON.stringify(["x", 60, 'as a"b', "smooth"]));
});
