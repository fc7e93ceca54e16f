import { setTimeout as sleep } from "node:timers/promises";
import { Flush, ServerTiming } from "cookoo-ts/commands";
import { expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

async function timings(wire, params = {}) {
  const app = quietApp();
  app.registry.Route("@before").Does(ServerTiming).With(params);
  wire(app.registry.Route("GET /"));
  const header = (await send(await listen(app), "/")).headers["server-timing"];
  return header && Object.fromEntries(header.split(", ").map((metric) => metric.split(";dur=")));
}

test("names each step in order, with its time", async () => {
  const times = await timings((route) => route.Does(() => sleep(30), "notes").Does(Flush));
  expect(Object.keys(times)).toEqual(["notes", "Flush", "total"]);
  expect(Number(times.notes)).toBeGreaterThan(25);
  expect(Number(times.total)).toBeGreaterThanOrEqual(Number(times.notes));
});

test("an error's reply has the failed step, under a name that the header can carry", async () => {
  const times = await timings((route) => route.Does(() => Promise.reject(new Error("no")), 'a, "b"; 日').Does(Flush));
  expect(Object.keys(times)).toEqual(["a___b____", "total"]);
});

test("keeps a step's own Server-Timing", async () => {
  const times = await timings((route) => route.Does(Flush).With({ headers: { "server-timing": "db;dur=5" } }));
  expect(Object.keys(times)).toEqual(["db", "Flush", "total"]);
});

test("stays small on a long route", async () => {
  const times = await timings((route) => {
    for (let index = 0; index < 200; index++) route.Does(() => {}, `step${index}`);
  });
  expect(Object.keys(times)).toHaveLength(33);
});

test("can be switched off", async () => {
  expect(await timings((route) => route.Does(Flush), { enabled: false })).toBeUndefined();
});
