import { command, createFetchHandler, createHandler, runCLI, startUp, text } from "cookoo-ts";
import { testClient } from "cookoo-ts/testing";
import { expect, test } from "vitest";
import { listen, quietApp } from "../support/app.js";

function withWarning() {
  const app = quietApp();
  app.registry.Route("GET /files/*path").Route("greet");
  return app;
}

test.each(Object.entries({ listen, startUp, createHandler, createFetchHandler, testClient }))(
  "%s refuses a warning only under strict",
  async (_, start) => {
    const app = withWarning();
    await start(app, {});
    await expect(async () => start(app, { strict: true })).rejects.toThrow("[suspect-pattern]");
  },
);

test("so does runCLI", async () => {
  const said = [];
  const stderr = { write: (chunk) => said.push(chunk) };
  expect(await runCLI(withWarning(), { args: ["greet"], stderr })).toBe(0);
  expect(await runCLI(withWarning(), { args: ["greet"], stderr, strict: true })).toBe(1);
  expect(said.join("")).toContain("[suspect-pattern]");
});

test("a strict server refuses what only its start shows", async () => {
  const app = quietApp();
  app.registry
    .Route("GET /")
    .Does(command({ params: { key: text }, run() {} }))
    .Takes("key=env:TEST_UNSET");
  await expect(listen(app, { strict: true })).rejects.toThrow("env:TEST_UNSET has no value");
});
