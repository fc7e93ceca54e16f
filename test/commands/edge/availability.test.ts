import { once } from "node:events";
import { exchange } from "cookoo-ts";
import { Flush, Health, Maintenance, Readiness } from "cookoo-ts/commands";
import { expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

test("Maintenance is switched at run time, spares the given paths and logs no error", async () => {
  const app = quietApp();
  app.context.put("maintenance", false);
  app.registry
    .Route("@before")
    .Does(Maintenance)
    .With({ except: ["/healthz", "/menü/"], retryAfterSeconds: 1.5 })
    .Using("enabled")
    .From("cxt:maintenance");
  app.registry.Route("GET /healthz").Does(Health).Route("GET /**").Does(Flush);
  const server = await listen(app);
  const statuses = () =>
    Promise.all(["/", "/healthz", "/healthzz", "/men%C3%BC/a"].map(async (path) => (await send(server, path)).status));

  expect(await statuses()).toEqual([200, 200, 200, 200]);
  app.context.put("maintenance", true);
  expect(await statuses()).toEqual([503, 200, 503, 200]);
  const reply = await send(server, "/");
  expect([reply.headers["retry-after"], reply.json().code]).toEqual(["2", "maintenance"]);
  app.context.put("maintenance", false);
  expect(await statuses()).toEqual([200, 200, 200, 200]);
  expect(app.logs.filter(({ level }) => level === "error")).toEqual([]);
});

async function probes(options = {}) {
  const app = quietApp();
  app.registry.Route("GET /healthz").Does(Health).Route("GET /readyz").Does(Readiness).With(options);
  return { app, server: await listen(app) };
}

test.each(["/healthz", "/readyz"])("%s is ok, and is never cached", async (path) => {
  const reply = await send((await probes()).server, path);
  expect([reply.status, reply.json(), reply.headers["cache-control"]]).toEqual([200, { status: "ok" }, "no-store"]);
});

test.each([
  ["returns false", () => false],
  ["rejects", () => Promise.reject(new Error("password refused"))],
  ["throws", () => JSON.parse("password")],
  ["hangs", () => new Promise(() => {})],
])("Readiness names a check that %s, and keeps the reason for the log", async (_, database) => {
  const { app, server } = await probes({ checks: { queue: async () => {}, database }, timeoutSeconds: 0.05 });
  const reply = await send(server, "/readyz");
  expect(reply.status).toBe(503);
  expect(reply.json()).toEqual({ status: "failing", checks: { queue: "ok", database: "failing" } });
  expect(app.logs.at(-1)).toMatchObject({ level: "warn", message: expect.stringContaining('"database"') });
});

test("Readiness turns false when the server drains, while Health stays true", async () => {
  const app = quietApp();
  let draining: AbortSignal;
  app.registry.Route("@before").Does((cxt) => (draining = exchange(cxt).draining));
  app.registry.Route("GET /healthz").Does(Health).Route("GET /readyz").Does(Readiness);
  const server = await listen(app, { drainDelaySeconds: 2 });
  expect((await send(server, "/readyz")).status).toBe(200);
  const began = once(draining, "abort");
  void server.close();
  await began;
  const [ready, healthy] = await Promise.all([send(server, "/readyz"), send(server, "/healthz")]);
  expect([ready.status, ready.json(), healthy.status]).toEqual([503, { status: "draining" }, 200]);
});
