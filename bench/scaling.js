import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { cookoo, createFetchHandler } from "cookoo-ts";
import { median, table } from "./lib/report.js";

setFlagsFromString("--expose-gc");
const collect = runInNewContext("gc");

const FORM = "application/x-www-form-urlencoded";
const MULTIPART = "multipart/form-data; boundary=b";
const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const parts = (count, make) =>
  `${times(count, (n) => `--b\r\nContent-Disposition: form-data; ${make(n)}\r\n`).join("")}--b--`;

/** Each input's type, its size at the limit, and what makes a body of a given size. */
const INPUTS = {
  "JSON, 1 MiB": ["application/json", 2 ** 20, (bytes) => `[${'{"a":1},'.repeat(bytes / 8 - 1)}1]`],
  "JSON, 1 MiB, broken at its end": [
    "application/json",
    2 ** 20,
    (bytes) => `[${'{"a":1},'.repeat(bytes / 8 - 1)}`,
    400,
  ],
  "form, 1 MiB of bad escapes": [FORM, 2 ** 20, (bytes) => `a=${"%FF%".repeat(bytes / 4 - 1)}`],
  "form, 10,000 fields": [FORM, 10_000, (count) => times(count, (n) => `f${n}[]=%C3%A9`).join("&")],
  "multipart, 10,000 fields": [MULTIPART, 10_000, (count) => parts(count, (n) => `name="f${n}"\r\n\r\nvalue`)],
  "multipart, 100 files of 100 KB": [
    MULTIPART,
    100,
    (count) => parts(count, () => `name="f"; filename="a"\r\n\r\n${"x".repeat(1e5)}`),
  ],
};

function used() {
  collect();
  collect();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 1e6;
}

export async function scaling() {
  const app = cookoo();
  let whileHeld;
  app.registry
    .Route("POST /")
    .Does(() => {})
    .Using("all")
    .From("post:")
    .Finally(() => whileHeld?.());
  const handle = createFetchHandler(app);
  const rows = [];
  for (const [title, [type, limit, make, status = 204]] of Object.entries(INPUTS)) {
    const cells = [];
    for (const share of [1 / 4, 1 / 2, 1]) {
      const body = Buffer.from(make(limit * share));
      const request = () =>
        new Request("http://localhost/", { method: "POST", body, headers: { "content-type": type } });
      const durations = [];
      for (const sent of times(15, request)) {
        const start = performance.now();
        assert.equal((await handle(sent)).status, status);
        durations.push(performance.now() - start);
      }
      // The last request's body is let go only when the event loop turns.
      await sleep(20);
      const before = used();
      let held;
      whileHeld = () => {
        held = Math.max(used() - before, 0);
      };
      await handle(request());
      whileHeld = undefined;
      cells.push(`${median(durations).toFixed(1)} ms, ${held.toFixed(1)} MB`);
    }
    rows.push([title, ...cells]);
  }
  return { text: table(["body", "a quarter of the limit", "half", "at the limit"], rows) };
}
