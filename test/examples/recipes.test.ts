import { createHmac } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { runInNewContext } from "node:vm";
import { check } from "cookoo-ts";
import fc from "fast-check";
import { expect, test, vi } from "vitest";
import { app as profiler } from "../../examples/recipes/cpu-profile.js";
import { app as jsonp } from "../../examples/recipes/jsonp.js";
import { base62, base64, app as payloads, toBase62 } from "../../examples/recipes/payloads.js";
import { app as protobuf } from "../../examples/recipes/protobuf.js";
import { slugOf, app as slugs } from "../../examples/recipes/slugs.js";
import { app as webhook } from "../../examples/recipes/webhook.js";
import { listen } from "../support/app.js";
import { send } from "../support/client.js";
import { folder } from "../support/folder.js";
import { launchServer, root } from "../support/program.js";

test.each(readdirSync(join(root, "examples/recipes")))("the recipes page shows %s as it is", (name) => {
  const code = readFileSync(join(root, "examples/recipes", name), "utf8");
  expect(readFileSync(join(root, "docs/recipes.md"), "utf8")).toContain(`\n${code}\`\`\`\n`);
});

test("check finds nothing in the recipes", () => {
  expect([profiler, jsonp, payloads, protobuf, slugs, webhook].flatMap((app) => check(app))).toEqual([]);
});

test("Protobuf goes both ways, and a broken message is a 400", async () => {
  const server = await listen(protobuf);
  const post = (type, body) => send(server, "/notes", { method: "POST", headers: { "content-type": type }, body });
  const note = Buffer.from("0a0268691005", "hex");
  expect((await post("application/json", '{"title":"hi","stars":5}')).bytes).toEqual(note);
  expect((await post("application/x-protobuf", note)).bytes).toEqual(note);
  expect((await post("application/x-protobuf", note.subarray(0, 3))).status).toBe(400);
});

test("JSONP calls a name, and takes nothing else for one", async () => {
  const server = await listen(jsonp);
  const got = vi.fn();
  runInNewContext((await send(server, "/rates.js?callback=$.got")).text, { $: { got } });
  expect(got).toHaveBeenCalledWith({ EUR: 1, SEK: 11.2 });
  for (const callback of ["", "a(1);b", "a%0A", "<b>", "a."]) {
    expect((await send(server, `/rates.js?callback=${callback}`)).status).toBe(400);
  }
});

test("base64 and base62 are read from a request, and other text is a 400", async () => {
  const server = await listen(payloads);
  for (const path of ["/base64?data=APv/+w==", "/base64?data=APv_-w", "/base62/017IK3"]) {
    expect((await send(server, path)).json()).toEqual({ base64: "APv/+w==", base62: "017IK3" });
  }
  for (const path of ["/base64?data=a", "/base64?data=a!bc", "/base64?data=ab=c", "/base62/a-b"]) {
    expect((await send(server, path)).status).toBe(400);
  }
});

test("any bytes survive base64 and base62", () => {
  const survives = fc.property(fc.uint8Array(), (array) => {
    const bytes = Buffer.from(array);
    expect([base62.parse(toBase62(bytes)), base64.parse(bytes.toString("base64url"))]).toEqual([bytes, bytes]);
  });
  fc.assert(survives, { seed: 62, examples: [[new Uint8Array(2)]] });
});

test("a webhook is taken only with the signature of its exact bytes", async () => {
  vi.stubEnv("WEBHOOK_SECRET", "shared");
  const server = await listen(webhook);
  const body = '{ "action":  "opened" }';
  const sign = (text) => `sha256=${createHmac("sha256", "shared").update(text).digest("hex")}`;
  const post = (signature) => {
    const headers = { "content-type": "application/json", "x-hub-signature-256": signature };
    return send(server, "/webhook", { method: "POST", headers, body });
  };
  expect((await post(sign(body))).json()).toBe("opened");
  for (const signature of [sign('{"action":"opened"}'), "", "é"]) expect((await post(signature)).status).toBe(403);
});

test.each([
  ["Crème brûlée, step by step", "creme-brulee-step-by-step"],
  ["  Don’t panic!! ", "dont-panic"],
  ["İstanbul ﬁve", "istanbul-five"],
  ["Новый ガイド हिंदी", "новый-ガイド-हिंदी"],
  ["❤️?", "untitled"],
])("the slug of %j is %s", (title, slug) => {
  expect(slugOf(title)).toBe(slug);
});

test("an old or missing slug leads to the post's own address", async () => {
  const server = await listen(slugs);
  expect((await send(server, "/posts/1/old")).headers.location).toBe("/posts/1/creme-brulee-step-by-step");
  const { status, headers } = await send(server, "/posts/2");
  expect([status, (await send(server, headers.location)).text]).toEqual([301, "東京のガイド"]);
});

test("logs roll over into several files, and a shutdown loses no entry", async () => {
  const logs = folder();
  const env = { LOG_FILE: join(logs, "app.log"), LOG_SIZE: "2k" };
  const server = await launchServer("examples/recipes/rotating-logs.ts", { env });
  const urls = [];
  await vi.waitUntil(
    async () => {
      urls.push(`/?n=${urls.length}`);
      await send(server, urls.at(-1));
      return readdirSync(logs).length > 1;
    },
    { timeout: 40_000, interval: 20 },
  );
  server.child.kill("SIGTERM");
  expect((await server.exited).code).toBe(0);
  const lines = readdirSync(logs).flatMap((name) => readFileSync(join(logs, name), "utf8").match(/.+/g) ?? []);
  expect(lines.map((line) => JSON.parse(line).url).sort()).toEqual(urls.sort());
});

test("a CPU profile names what ran meanwhile", async () => {
  const server = await listen(profiler);
  const timer = setInterval(function keepBusy() {
    for (const end = performance.now() + 20; performance.now() < end; );
  }, 1);
  const profile = (await send(server, "/profile?seconds=0.5").finally(() => clearInterval(timer))).json();
  expect(profile.nodes.map((node) => node.callFrame.functionName)).toContain("keepBusy");
  expect((await send(server, "/profile?seconds=61")).status).toBe(400);
});
