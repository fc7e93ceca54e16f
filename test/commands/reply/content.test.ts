import { once } from "node:events";
import { createServer } from "node:http";
import { Readable } from "node:stream";
import { runInNewContext } from "node:vm";
import { gzipSync } from "node:zlib";
import { check } from "cookoo-ts";
import { Flush, Redirect, SendJSON } from "cookoo-ts/commands";
import { describe, expect, onTestFinished, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

async function flushed(make, constants = {}) {
  const app = quietApp();
  app.registry.Route("GET /").Does(make, "made").Does(Flush).With(constants).Using("content").From("made");
  return send(await listen(app), "/");
}

async function upstream(status, headers, body) {
  const server = createServer((_, res) => res.writeHead(status, headers).end(body)).listen(0, "127.0.0.1");
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, "listening");
  return () => fetch(`http://127.0.0.1:${server.address().port}`, { redirect: "manual" });
}

describe("Flush relays a Response", () => {
  test("with its status, body and safe headers", async () => {
    const unsafe = { "set-cookie": "a=1", "access-control-allow-origin": "*", "x-accel-redirect": "/secret" };
    const safe = { "content-type": "text/csv", "content-length": "3", etag: '"a"', "cache-control": "no-store" };
    const reply = await flushed(await upstream(404, { ...safe, ...unsafe }, "a,b"));
    expect(reply).toMatchObject({ status: 404, text: "a,b", headers: safe });
    expect(Object.keys(unsafe).filter((name) => name in reply.headers)).toEqual([]);
  });

  test("without the length and coding that fetch has made stale", async () => {
    const body = gzipSync("word ".repeat(100));
    const { text, headers } = await flushed(
      await upstream(200, { "content-encoding": "gzip", "content-length": body.length, etag: '"a"' }, body),
    );
    expect([text, headers["content-encoding"], headers["content-length"], headers.etag]).toEqual([
      "word ".repeat(100),
      undefined,
      undefined,
      'W/"a"',
    ]);
  });

  test("with a coding that fetch has left alone", async () => {
    expect(
      (await flushed(await upstream(200, { "content-encoding": "compress" }, "a"))).headers["content-encoding"],
    ).toBe("compress");
  });

  test("under the step's own status, type and headers", async () => {
    const constants = { responseCode: 203, contentType: "text/x-own", headers: { etag: '"own"' } };
    const reply = await flushed(await upstream(200, { "content-type": "text/html", etag: '"a"' }, "a"), constants);
    expect(reply).toMatchObject({ status: 203, headers: { "content-type": "text/x-own", etag: '"own"' } });
  });

  test("that the program made, with all its headers", async () => {
    const headers = [
      ["set-cookie", "a=1"],
      ["set-cookie", "b=2"],
      ["location", "/next"],
    ];
    const reply = await flushed(() => new Response(null, { status: 303, headers }));
    expect(reply).toMatchObject({ status: 303, headers: { "set-cookie": ["a=1", "b=2"], location: "/next" } });
  });

  test("but not one whose body has been read", async () => {
    const response = new Response("a");
    await response.text();
    expect((await flushed(() => response)).status).toBe(500);
  });
});

test.each([Headers, Map])("headers can be a %o", async (Kind) => {
  expect((await flushed(() => "a", { headers: new Kind([["x-a", "1"]]) })).headers["x-a"]).toBe("1");
});

test("a Blob's type is the default, but never an upload's", async () => {
  const blob = new Blob(["<b>"], { type: "text/html" });
  expect((await flushed(() => blob)).headers["content-type"]).toBe("text/html");
  expect((await flushed(() => blob, { contentType: "text/plain" })).headers["content-type"]).toBe("text/plain");
  const app = quietApp();
  app.registry.Route("POST /").Does(Flush).Using("content").From("file:f");
  const body = new FormData();
  body.set("f", blob, "a.html");
  const echoed = await fetch((await listen(app)).url, { method: "POST", body });
  expect([echoed.headers.get("content-type"), await echoed.text()]).toEqual(["text/plain; charset=utf-8", "<b>"]);
});

test.each([
  ["({ id: 7 })", '{"id":7}'],
  ["new Uint8Array([104, 105])", "hi"],
  ["new Uint8Array([104, 105]).buffer", "hi"],
])("%s of another realm is sent as one of this realm is", async (source, expected) => {
  expect((await flushed(() => runInNewContext(source))).text).toBe(expected);
});

test("a stream that is too short cuts a response of the caller's own", async () => {
  const { registry, router, context } = quietApp();
  const constants = { content: Readable.from(["half"]), headers: { "content-length": 8 } };
  registry.Route("r").Does(Flush).With(constants).Using("writer").From("res");
  let outcome;
  const server = createServer((_, res) => {
    context.put("res", res);
    outcome = router.handleRequest("r", context).catch((error) => error.message);
  }).listen(0, "127.0.0.1");
  onTestFinished(() => server.close());
  await once(server, "listening");
  await expect(send(server.address(), "/")).rejects.toThrow();
  expect(await outcome).toContain("before its Content-Length");
});

test("a body that is set after a step has written to the response is logged, and the reply is cut", async () => {
  const app = quietApp();
  app.registry
    .Route("GET /")
    .Does((cxt) => void cxt.get("http.ResponseWriter").write("head"))
    .Does(Flush)
    .With({ content: "tail" });
  await expect(send(await listen(app), "/")).rejects.toThrow();
  expect(app.logs).toMatchObject([{ level: "error", message: expect.stringContaining("http.ResponseWriter") }]);
});

test.each([
  ["a status code out of range", Flush, { responseCode: 2001 }, "from 200 to 599"],
  ["a header's name with a colon", SendJSON, { content: 1, headers: { "x-a:": "1" } }, "cannot name a header"],
  ["a short media type", Flush, { contentType: "json" }, "no media type"],
  ["content with a 204", SendJSON, { content: {}, responseCode: 204 }, "never sent"],
  ["JSON with no content", SendJSON, {}, "always sends null"],
  ["a redirect to a route's name", Redirect, { to: "GET /new" }, "route's name"],
  ["a redirect with no scheme", Redirect, { to: "www.example.com" }, "https://www.example.com"],
])("check warns of %s", (_, step, constants, words) => {
  const app = quietApp();
  app.registry.Route("GET /").Does(step).With(constants);
  expect(check(app)).toMatchObject([{ severity: "warning", message: expect.stringContaining(words) }]);
});
