import { once } from "node:events";
import { get } from "node:http";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { listen, quietApp } from "../support/app.js";
import { folder } from "../support/folder.js";
import { launch } from "../support/program.js";

afterEach(() => vi.unstubAllEnvs());

test.each([
  ["a signal in the list shuts down", "SIGHUP", { code: 0, stdout: "shut down\n" }],
  ["a signal that is not in the list is left to Node", "SIGTERM", { signal: "SIGTERM", stdout: "" }],
  ["a signal during @startup shuts down after it", "during", { code: 0, stdout: "shut down\n" }],
  ["a signal during an @startup that hangs exits after drainSeconds", "during a hang", { code: 1, stdout: "" }],
  ["a cluster's disconnect() shuts its worker down", "cluster", { code: 0, stdout: "shut down\n" }],
])("%s", async (_, how, outcome) => {
  expect(await launch("test/server/fixtures/stopping.js", { args: [how] }).exited).toMatchObject(outcome);
});

test("an unknown signal is refused, and a failed start leaves no handler behind", async () => {
  await expect(listen(quietApp(), { signals: ["TERM"] })).rejects.toThrow('"TERM" is no signal');
  await expect(listen(quietApp(), { signals: ["SIGHUP"], port: -1 })).rejects.toThrow("The port");
  expect(process.listenerCount("SIGHUP")).toBe(0);
});

test("PORT can be the path of a socket", async () => {
  const socketPath = join(folder(), "app.sock");
  vi.stubEnv("PORT", socketPath);
  await listen(quietApp(), { port: undefined });
  expect((await once(get({ socketPath, agent: false }), "response"))[0].resume().statusCode).toBe(404);
});
