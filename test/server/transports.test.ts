import { once } from "node:events";
import { createServer } from "node:http";
import { Readable } from "node:stream";
import { createFetchHandler, createHandler, exchange, int } from "cookoo-ts";
import { Flush, Redirect, SendJSON } from "cookoo-ts/commands";
import { testClient } from "cookoo-ts/testing";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { listen, quietApp } from "../support/app.js";
import { http2Session, tls } from "../support/tls.js";

// Each transport is wrapped as a `fetch` of a path, so that one suite holds them all to the same behaviour.
const overSocket = (url) => (path, init) => fetch(url + path, { redirect: "manual", ...init });

const transports = {
  serve: async (app) => overSocket((await listen(app)).url),
  async createHandler(app) {
    const server = createServer(createHandler(app)).listen(0, "127.0.0.1");
    onTestFinished(() => server.close().closeAllConnections());
    await once(server, "listening");
    return overSocket(`http://127.0.0.1:${server.address().port}`);
  },
  async "HTTP/2"(app) {
    const session = http2Session(await listen(app, { tls }));
    return async (path, init = {}) => {
      const request = new Request(`http://localhost${path}`, init);
      const head = { ":path": path, ":method": request.method, ...Object.fromEntries(request.headers) };
      const stream = session.request(head, { signal: init.signal, endStream: !request.body });
      if (request.body) stream.end(Buffer.from(await request.arrayBuffer()));
      const [{ ":status": status, ...lines }] = await once(stream, "response");
      const headers = Object.entries(lines).flatMap(([name, value]) => [value].flat().map((line) => [name, line]));
      // Node's client ends a stream that the server cut as it ends a whole one, but for its reset code.
      async function* chunks() {
        yield* stream;
        if (stream.rstCode) throw new Error("The stream was reset.");
      }
      return new Response(status === 204 ? null : ReadableStream.from(chunks()), { status, headers });
    };
  },
  testClient: (app) => testClient(app).fetch,
  createFetchHandler: (app) => (path, init) => createFetchHandler(app)(new Request(`http://localhost${path}`, init)),
};

describe.each(Object.entries(transports))("%s", (_, connect) => {
  async function serving(routes) {
    const app = quietApp();
    routes(app.registry);
    return await connect(app);
  }
  const echo = (route) => route.Does((_, params) => params, "params");
  const answer = (step) => step.Does(SendJSON).Using("content").From("params");

  test("gives a route its path, query, headers and cookies", async () => {
    const get = await serving((registry) => {
      const step = echo(registry.Route("GET /menü/:id"));
      for (const source of ["path:id", "query:q", "header:X-Own", "cookie:b", "request:method"])
        step.Using(source).From(source);
      answer(step);
    });
    const reply = await get("/men%C3%BC/a%2Fb?q=x+y", { headers: { "x-own": "own", cookie: "a=1; b=%C3%A9" } });
    expect(Object.values(await reply.json())).toEqual(["a/b", "x y", "own", "é", "GET"]);
  });

  test("reads JSON, forms and uploads, and refuses what is too large", async () => {
    const post = await serving((registry) => {
      const read = async (_, { n, f }) => ({ n, f: await f?.text() });
      answer(
        registry
          .Route("* /")
          .Does(read, "params")
          .Using("n", int)
          .From("post:n")
          .WithDefault(0)
          .Using("f")
          .From("file:f"),
      );
    });
    const form = new FormData();
    form.set("f", new Blob(["content"]), "a.txt");
    form.set("n", "3");
    const json = { "content-type": "application/json" };
    const sent = async (init) => (await post("/", { method: "POST", ...init })).json();
    expect(await sent({ body: '{"n":1}', headers: json })).toEqual({ n: 1 });
    expect(await sent({ body: new URLSearchParams({ n: "2" }) })).toEqual({ n: 2 });
    expect(await sent({ body: form })).toEqual({ n: 3, f: "content" });
    expect(await sent({ method: "DELETE", headers: json })).toEqual({ n: 0 });
    expect(await sent({ body: " ".repeat(2 ** 21), headers: json })).toMatchObject({ status: 413 });
  });

  test("answers 204, 404, 405, HEAD and a redirect with every cookie", async () => {
    const get = await serving((registry) => {
      registry
        .Route("GET /nothing")
        .Route("GET /text")
        .Does(Flush)
        .With({ content: "é", headers: { connection: "close" } });
      registry
        .Route("GET /go")
        .Does(Flush)
        .With({ headers: { "set-cookie": ["a=1", "b=2"] } })
        .Does(Redirect)
        .With({ to: "/text" });
    });
    const statuses = [await get("/nothing"), await get("/missing"), await get("/text", { method: "PUT" })];
    expect(statuses.map((reply) => reply.status)).toEqual([204, 404, 405]);
    const head = await get("/text", { method: "HEAD" });
    expect([head.headers.get("content-length"), await head.text()]).toEqual(["2", ""]);
    const moved = await get("/go");
    expect([moved.status, moved.headers.get("location"), moved.headers.getSetCookie()]).toEqual([
      302,
      "/text",
      ["a=1", "b=2"],
    ]);
  });

  test.each([
    ["text", () => "hi"],
    ["an empty stream", () => Readable.from([])],
    ["a stream", () => Readable.from(["hi"])],
  ])("sends repeated and Latin-1 headers with %s, and frames the body itself", async (_, make) => {
    const headers = {
      "content-language": ["de", "en"],
      "x-name": "é",
      trailer: "x-sum",
      "transfer-encoding": "chunked",
    };
    const get = await serving((registry) =>
      registry.Route("GET /").Does(make, "s").Does(Flush).With({ headers }).Using("content").From("s"),
    );
    const reply = await get("/");
    await reply.text();
    expect([reply.status, ...["content-language", "x-name", "trailer"].map((name) => reply.headers.get(name))]).toEqual(
      [200, "de, en", "é", null],
    );
  });

  const streaming = (make) =>
    serving((registry) => registry.Route("GET /").Does(make, "s").Does(Flush).Using("content").From("s"));

  test("streams, and runs the clean-up hooks afterwards with the signal not aborted", async () => {
    let after;
    const get = await streaming((cxt) => {
      const { signal } = cxt;
      cxt.defer(() => {
        after = [exchange(cxt).reply.sentBytes, signal.aborted];
      });
      return Readable.from(["a", Buffer.from("é")]);
    });
    expect(await (await get("/")).text()).toBe("aé");
    await vi.waitFor(() => expect(after).toEqual([3, false]), 10_000);
  });

  test("never passes a stream that failed for a whole one", async () => {
    const get = await streaming(async function* () {
      yield "half";
      throw new Error("broken");
    });
    await expect(get("/").then((reply) => reply.text())).rejects.toThrow();
  });

  test("destroys a stream that HEAD does not need", async () => {
    const stream = new Readable({ read() {} });
    await (await streaming(() => stream))("/", { method: "HEAD" });
    await vi.waitUntil(() => stream.destroyed, 10_000);
    expect(stream.readableDidRead).toBe(false);
  });

  test("aborts the signal and destroys the stream when the client leaves", async () => {
    const stream = new Readable({ read() {} });
    stream.push("first");
    let signal;
    const get = await streaming((cxt) => {
      signal = cxt.signal;
      return stream;
    });
    const client = new AbortController();
    (await get("/", { signal: client.signal })).text().catch(() => {});
    client.abort();
    await vi.waitFor(() => expect([signal.aborted, stream.destroyed]).toEqual([true, true]), 10_000);
  });
});
