import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { benchPath, scratch, startServer, wrk } from "./lib/process.js";
import { table, whole } from "./lib/report.js";

export async function endurance() {
  writeFileSync(join(scratch, "small.css"), "a{color:#123456}".repeat(256));
  const server = await startServer("mixed", "", { flags: ["--expose-gc"] });
  const samples = [];
  let [requests, errors] = [0, 0];
  for (let burst = 0; samples.length < 4 && burst < 600; burst++) {
    const result = await wrk(server.url, { seconds: 2, connections: 64, script: benchPath("lib/mixed.lua") });
    requests += result.requests;
    errors += result.errors;
    if (requests < (samples.length + 1) * 1e6) continue;
    const heap = (await (await fetch(`${server.url}/heap`)).json()) / 2 ** 20;
    samples.push([
      `${(requests / 1e6).toFixed(1)} million`,
      `${heap.toFixed(1)} MB`,
      `${whole(server.residentMB())} MB`,
    ]);
  }
  await server.stop();

  const hello = await startServer("cookoo", "hello");
  const script = join(scratch, "plain.lua");
  writeFileSync(script, "");
  const many = await wrk(`${hello.url}/hello`, { seconds: 10, connections: 5000, script });
  await hello.stop();
  const text = [
    table(["after requests", "heap after a collection", "resident"], samples),
    `That run had ${errors} connection errors. With 5,000 connections open for 10 s, the JSON hello gave ${many.errors + many.refused} errors ` +
      `at ${whole(many.perSecond)} requests per second, with a 99th percentile of ${whole(many.p99ms)} ms.`,
  ];
  return { text: text.join("\n\n") };
}
