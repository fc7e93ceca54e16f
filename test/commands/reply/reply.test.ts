import { once } from "node:events";
import { createServer } from "node:http";
import { PassThrough } from "node:stream";
import { text } from "node:stream/consumers";
import { exchange, localPath } from "cookoo-ts";
import { Flush, Redirect, SendJSON, ServerInfo } from "cookoo-ts/commands";
import { describe, expect, onTestFinished, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

async function answer(wire, path = "/", request = {}) {
  const app = quietApp();
  wire(app.registry.Route("GET /"));
  return send(await listen(app), path, request);
}

describe("Flush", () => {
  test.each([
    ["text", "é", "é"],
    ["a number", 0, "0"],
    ["nothing", undefined, ""],
    ["bytes", new Uint8Array([104, 105]), "hi"],
    ["an ArrayBuffer", new Uint8Array([104, 105]).buffer, "hi"],
    ["a Blob", new Blob(["hi"]), "hi"],
    ["a web stream", new Response("hi").body, "hi"],
    ["an object with its own text", new URL("http://a/"), "http://a/"],
    ["a plain object", { a: [1] }, '{"a":[1]}'],
  ])("sends %s", async (_, content, expected) => {
    const reply = await answer((route) => route.Does(Flush).With({ content }));
    expect(reply).toMatchObject({
      status: 200,
      text: expected,
      headers: { "content-type": "text/plain; charset=utf-8" },
    });
  });

  test("sets status, type, headers and encoding, and a later step can still change them", async () => {
    const reply = await answer((route) =>
      route
        .Does((cxt) => cxt.put("web.ContentEncoding", "gzip"))
        .Does(Flush)
        .With({ content: "a", contentType: "text/css", responseCode: 201, headers: { "X-A": 1, "Content-Length": 99 } })
        .Does((cxt) => exchange(cxt).reply.setHeader("x-a", "2")),
    );
    const headers = { "content-type": "text/css", "content-encoding": "gzip", "x-a": "2", "content-length": "1" };
    expect(reply).toMatchObject({ status: 201, headers });
  });

  test.each([
    { headers: { "x-a": "1\r\nx-b: 2" } },
    { headers: { "x a": "1" } },
    { headers: { "x-a": "€" } },
    { responseCode: 42 },
  ])("fails its step for %j, which HTTP cannot carry", async (params) =>
    expect((await answer((route) => route.Does(Flush).With(params))).status).toBe(500),
  );

  test("sends no body with 204 or 304", async () => {
    const reply = await answer((route) => route.Does(Flush).With({ content: "x", responseCode: 304 }));
    expect([reply.status, reply.headers["content-length"]]).toEqual([304, undefined]);
  });

  test("outside of HTTP writes to a writer, and returns false with none", async () => {
    const { registry, router, context } = quietApp();
    const writer = new PassThrough();
    registry
      .Route("r")
      .Does(Flush, "a")
      .With({ content: "one", writer })
      .Does(Flush)
      .With({ content: new Blob(["two"]), writer })
      .Does(Flush, "b");
    await router.handleRequest("r", context);
    expect([context.get("a"), context.get("b"), await text(writer.end())]).toEqual([true, false, "onetwo"]);
  });

  test("answers on a response of the caller's own", async () => {
    const { registry, router, context } = quietApp();
    registry.Route("r").Does(Flush).With({ content: "hi", responseCode: 202 }).Using("writer").From("res");
    const server = createServer((_, res) => {
      context.put("res", res);
      router.handleRequest("r", context);
    }).listen(0, "127.0.0.1");
    onTestFinished(() => server.close());
    await once(server, "listening");
    expect(await send(server.address(), "/")).toMatchObject({ status: 202, text: "hi" });
  });
});

test.each([
  [{ a: "é" }, '{"a":"é"}'],
  ["text", '"text"'],
  [undefined, "null"],
])("SendJSON sends %j", async (content, text) => {
  const reply = await answer((route) => route.Does(SendJSON).With({ content }));
  expect(reply).toMatchObject({ text, headers: { "content-type": "application/json; charset=utf-8" } });
});

test.each([
  ["/göteborg?q=a%20b", "/g%C3%B6teborg?q=a%20b"],
  ["/100%?a=<b> c#d", "/100%25?a=%3Cb%3E%20c#d"],
  ["/a\r\nx: y\\😀", "/a%0D%0Ax:%20y%5C%F0%9F%98%80"],
  ["http://[::1]:80/", "http://[::1]:80/"],
])("Redirect to %j is percent-encoded once, and ends the route", async (to, location) => {
  const reply = await answer((route) => route.Does(Redirect).With({ to }).Does(Flush).With({ content: "late" }));
  expect(reply).toMatchObject({ status: 302, text: "", headers: { location } });
});

test("Redirect takes the client's target only as a localPath", async () => {
  const wire = (route) => route.Does(Redirect).Using("to", localPath).From("query:next");
  expect((await answer(wire, "/?next=/a")).headers.location).toBe("/a");
  expect((await answer(wire, "/?next=//other.example")).status).toBe(400);
});

test("ServerInfo describes the request, with credentials and cookies hidden", async () => {
  const headers = { authorization: "hush", cookie: "a=hush", "x-api-key": "hush", "user-agent": "tester" };
  const { text } = await answer((route) => route.Does(ServerInfo), "/?access_token=hush&page=2", { headers });
  expect(text).toMatch(/^GET \/ HTTP\/1.1\n.*page = 2.*authorization: \(hidden\).*user-agent: tester/s);
  expect(text).not.toContain("hush");
});
