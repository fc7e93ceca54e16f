import { exchange } from "cookoo-ts";
import { Flush, RateLimit } from "cookoo-ts/commands";
import { memoryStore, sessions } from "cookoo-ts/datasources";
import { expect, test, vi } from "vitest";
import { gate, intercepted, stoppedClock } from "../stores/visitor.js";
import { doing, fail, secret, site } from "./site.js";

test("a read of the memory store does not wait", async () => {
  const { visit } = await site(sessions({ secret }), (registry) =>
    registry
      .Route("GET /sync")
      .Does((cxt) => cxt.datasource("session").value("a", cxt) === 1, "sync")
      .Does(Flush)
      .Using("content")
      .From("sync"),
  );
  await visit("/put/a");
  expect((await visit("/sync")).text).toBe("true");
});

test("a route that reads no session does not touch it, and a read does not write", async () => {
  const store = intercepted(memoryStore());
  const { visit } = await site(sessions({ secret, store }));
  for (const path of ["/start", "/plain", "/"]) await visit(path);
  expect(store.calls).toEqual(["set", "get"]);
});

test("a slow one has saved before the reply leaves, and merges parallel changes", async () => {
  const store = intercepted(memoryStore(), (method) => method !== "get" && new Promise((done) => setTimeout(done, 30)));
  const { visit, values } = await site(sessions({ secret, store }));
  await visit("/put/first");
  expect(await values()).toEqual({ first: 1 });
  await Promise.all(
    Array.from({ length: 20 }, (_, index) => [visit(`/put/${index}`), visit(`/flash/${index}`)]).flat(),
  );
  expect(Object.keys(await values())).toHaveLength(21);
  expect((await visit("/flashes")).json()).toHaveLength(20);
});

test("an id that it does not hold is never adopted", async () => {
  const { visit, values } = await site(sessions({ secret }));
  await visit("/start");
  const ended = visit.cookie();
  await visit("/logout");
  for (const cookie of [ended, "session=invented"]) {
    await visit("/put/a", { headers: { cookie } });
    expect(await values()).toEqual({ a: 1 });
    expect(await values(cookie)).toEqual({});
  }
});

test("regenerate moves the values and ends the old id", async () => {
  const { visit, values } = await site(sessions({ secret }));
  await visit("/put/a");
  const old = visit.cookie();
  await visit("/regenerate");
  expect([await values(), await values(old)]).toEqual([{ a: 1 }, {}]);
});

test.each([
  ["writes", (s) => s.set("late", 1)],
  ["regenerates", (s) => s.regenerate()],
])("a logout holds against a slow request that %s", async (_, act) => {
  const slow = gate();
  const step = doing((s) => slow.wait().then(() => act(s)));
  const { visit, values } = await site(sessions({ secret }), (registry) => registry.Route("GET /slow").Does(step));
  await visit("/put/user");
  const [cookie, pending] = [visit.cookie(), visit("/slow")];
  await slow.reached;
  await visit("/logout");
  slow.open();
  await pending;
  expect([await values(), await values(cookie)]).toEqual([{}, {}]);
});

test("a change that a streaming body makes is saved", async () => {
  const stream = doing((s, cxt) => {
    exchange(cxt).reply.body = (async function* () {
      yield "x";
      s.set("late", 1);
    })();
  });
  const { visit, values } = await site(sessions({ secret }), (registry) => registry.Route("GET /stream").Does(stream));
  await visit("/start");
  await visit("/stream");
  await vi.waitFor(async () => expect(await values()).toEqual({ late: 1 }));
});

test("a failed save is a 503 with no cookie, and the next one works", async () => {
  let down = true;
  const { visit, values } = await site(sessions({ secret, store: intercepted(memoryStore(), () => down && fail()) }));
  expect((await visit("/put/a")).json()).toMatchObject({ status: 503, code: "store-unavailable" });
  expect(visit.cookie()).toBe("");
  down = false;
  await visit("/put/b");
  expect(await values()).toEqual({ b: 1 });
});

test("one that hangs is a 503, and is waited for only once", async () => {
  const store = intercepted(memoryStore(), (method) => method !== "set" && new Promise(() => {}));
  const { visit } = await site(sessions({ secret, store }), (registry) =>
    registry.Route("@503").Does(RateLimit).With({ limit: 1, seconds: 1, store }),
  );
  await visit("/start");
  expect((await visit("/")).json()).toMatchObject({ status: 503, code: "store-unavailable" });
  expect(store.calls).toEqual(["set", "get"]);
});

test("a session that is nearly idle does not expire under a slow request", async () => {
  const pass = stoppedClock();
  const slow = doing((s) => {
    pass(10);
    s.set("b", 1);
  });
  const source = sessions({ secret, idleSeconds: 100 });
  const { visit, values } = await site(source, (registry) => registry.Route("GET /slow").Does(slow));
  await visit("/put/a");
  pass(95);
  await visit("/slow");
  expect(await values()).toEqual({ a: 1, b: 1 });
});
