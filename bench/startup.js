import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { startServer } from "./lib/process.js";
import { median, table, whole } from "./lib/report.js";

const NAMES = { bare: "node:http", cookoo: "cookoo-ts", fastify: "Fastify", hono: "Hono", express: "Express" };

export async function startup() {
  const runs = Object.fromEntries(Object.keys(NAMES).map((name) => [name, { ms: [], mb: [] }]));
  for (let round = 0; round < 11; round++) {
    for (const [name, { ms, mb }] of Object.entries(runs)) {
      const start = performance.now();
      const server = await startServer(name, "hello");
      assert.equal(await (await fetch(`${server.url}/hello`)).text(), '{"hello":"world"}');
      ms.push(performance.now() - start);
      await sleep(500);
      mb.push(server.residentMB());
      await server.stop();
    }
  }
  const row = (title, figure, unit) => [
    title,
    ...Object.values(runs).map((run) => `${whole(median(run[figure]))} ${unit}`),
  ];
  const rows = [row("process start to first answer", "ms", "ms"), row("resident memory when idle", "mb", "MB")];
  return { text: table(["", ...Object.values(NAMES)], rows) };
}
