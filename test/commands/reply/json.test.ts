import { stringifyJSON } from "cookoo-ts";
import { Flush, SendJSON } from "cookoo-ts/commands";
import { testClient } from "cookoo-ts/testing";
import { expect, test } from "vitest";
import { quietApp } from "../../support/app.js";

test.each([
  ["SendJSON", SendJSON],
  ["Flush", Flush],
])("%s sends a BigInt's digits", async (_, step) => {
  const app = quietApp();
  const content = { ids: [9007199254740993n, -1n], at: new Date(0) };
  app.registry.Route("GET /").Does(step).With({ content });
  expect((await testClient(app).get("/")).text).toBe(
    '{"ids":["9007199254740993","-1"],"at":"1970-01-01T00:00:00.000Z"}',
  );
});

test("stringifyJSON indents, gives null for undefined, and still refuses a circle", () => {
  const circle = { id: 1n };
  circle.self = circle;
  expect([stringifyJSON([1n], 1), stringifyJSON(undefined)]).toEqual(['[\n "1"\n]', "null"]);
  expect(() => stringifyJSON(circle)).toThrow("circular");
});
