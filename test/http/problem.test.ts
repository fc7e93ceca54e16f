import { HttpError } from "cookoo-ts";
import { expect, test } from "vitest";
import { listen, quietApp } from "../support/app.js";

async function problemOf(error) {
  const app = quietApp();
  app.registry.Route("GET /").Does(() => error);
  const response = await fetch(`http://127.0.0.1:${(await listen(app)).port}/`);
  return { status: response.status, problem: await response.json(), logs: app.logs };
}

test("extensions join the problem JSON, and cannot change its status or its detail", async () => {
  const extensions = { type: "/problems/credit", balance: 30n, status: 200, detail: "other" };
  const { problem } = await problemOf(new HttpError(403, "Too dear.", { extensions }));
  expect(problem).toEqual({
    type: "/problems/credit",
    title: "Forbidden",
    status: 403,
    detail: "Too dear.",
    balance: "30",
  });
});

test("a 5xx shows its extensions, and still hides its message", async () => {
  const { problem } = await problemOf(new HttpError(502, "db-7 is down", { extensions: { incident: 12 } }));
  expect(problem).toEqual({ type: "about:blank", title: "Bad Gateway", status: 502, incident: 12 });
});

test("extensions that are no JSON are logged and left out", async () => {
  const extensions = {};
  extensions.self = extensions;
  const { status, problem, logs } = await problemOf(new HttpError(409, undefined, { extensions }));
  expect([status, problem]).toEqual([409, { type: "about:blank", title: "Conflict", status: 409 }]);
  expect(logs).toContainEqual(
    expect.objectContaining({ level: "error", message: expect.stringContaining("extensions") }),
  );
});
