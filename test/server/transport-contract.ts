import { randomBytes } from "node:crypto";
import { createReadStream } from "node:fs";
import { PassThrough, Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import { exchange, int } from "cookoo-ts";
import { Flush, Redirect, SendJSON } from "cookoo-ts/commands";
import { expect, test, vi } from "vitest";
import { listen, quietApp } from "../support/app.js";

export const fetchFrom = (url) => (path, init) => fetch(url + path, { redirect: "manual", ...init });

/** Serves an app until the test ends or `draining` aborts. */
export async function listenUntil(draining, app, options) {
  const server = await listen(app, { drainSeconds: 20, ...options });
  draining.addEventListener("abort", () => server.close());
  return server;
}

/**
 * What every transport must do. `connect(app, draining)` serves the app until the test ends, starts to shut down when
 * `draining` aborts, and gives a `fetch` of a path.
 */
export function transportContract(connect) {
  async function serving(routes, draining = new AbortController().signal) {
    const app = quietApp();
    routes(app.registry);
    return await connect(app, draining);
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

  function streaming(make, more = {}, draining = undefined) {
    const headers = { "x-accel-buffering": "no", ...more };
    return serving(
      (registry) => registry.Route("GET /").Does(make, "s").Does(Flush).With({ headers }).Using("content").From("s"),
      draining,
    );
  }
  /** A web server in front answers 502 if the break reaches it before the head has left. */
  const expectBroken = (get) =>
    expect(
      get("/").then((reply) => (reply.status === 502 ? Promise.reject(new Error("502")) : reply.text())),
    ).rejects.toThrow();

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
    await expectBroken(get);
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

  test.each([
    ["shorter", ["12345"]],
    ["longer", ["12345", "678901"]],
  ])("cuts a stream that is %s than its Content-Length", async (_, chunks) =>
    expectBroken(await streaming(() => Readable.from(chunks), { "content-length": 10 })),
  );

  test.each([
    ["fails at once", () => createReadStream("/no/such/file")],
    ["gives neither text nor bytes", () => Readable.from([{ a: 1 }])],
  ])("answers 500 for a stream that %s", async (_, make) =>
    expect((await (await streaming(make))("/")).status).toBe(500),
  );

  test("ends an event stream at shutdown, and lets a download finish", async () => {
    const draining = new AbortController();
    const [events, file] = [new PassThrough(), new PassThrough()];
    const get = await serving((registry) => {
      const headers = { "x-accel-buffering": "no" };
      registry.Route("GET /events").Does(Flush).With({ content: events, contentType: "text/event-stream", headers });
      registry.Route("GET /file").Does(Flush).With({ content: file, headers });
    }, draining.signal);
    events.write("data: 1\n\n");
    file.write("first ");
    const replies = [await get("/events"), await get("/file")];
    draining.abort();
    expect(await replies[0].text()).toBe("data: 1\n\n");
    file.end("last");
    expect(await replies[1].text()).toBe("first last");
  });

  test("sends every byte of a large stream and of a large buffer", async () => {
    const bytes = randomBytes(3_000_000);
    const slices = Array.from({ length: 30 }, (_, index) => bytes.subarray(index * 100_000, (index + 1) * 100_000));
    for (const make of [() => bytes, () => Readable.from(slices)]) {
      const reply = await (await streaming(make))("/");
      expect(Buffer.from(await reply.arrayBuffer()).equals(bytes)).toBe(true);
    }
  });

  test("trims a header's value, and sends no line for an empty list", async () => {
    const { headers } = await (await streaming(() => "a", { "x-policy": " self; ", link: [] }))("/");
    expect([headers.get("x-policy"), headers.get("link")]).toEqual(["self;", null]);
  });

  test("reads 150 cookies", async () => {
    const get = await serving((registry) => registry.Route("GET /").Does(Flush).Using("content").From("cookie:c149"));
    const cookie = Array.from({ length: 150 }, (_, index) => `c${index}=v${index}`).join("; ");
    expect(await (await get("/", { headers: { cookie } })).text()).toBe("v149");
  });

  test("holds every layer of a compressed body to the limit", async () => {
    const post = await serving((registry) =>
      registry.Route("POST /").Limits({ bodyBytes: 1000 }).Does(Flush).Using("content").From("body:text"),
    );
    const small = gzipSync("hello");
    const send = (padding) => {
      // Empty deflate blocks, after the ten bytes of gzip's header.
      const padded = Buffer.concat([
        small.subarray(0, 10),
        Buffer.alloc(padding, "000000ffff", "hex"),
        small.subarray(10),
      ]);
      return post("/", { method: "POST", headers: { "content-encoding": "gzip, gzip" }, body: gzipSync(padded) });
    };
    expect([await (await send(50)).text(), (await send(100_000)).status]).toEqual(["hello", 413]);
  });

  test("does not take a client that has its reply for one that left", async () => {
    let left;
    const get = await streaming((cxt) => {
      cxt.defer(() => {
        left = exchange(cxt).clientLeft;
      });
      return "all";
    });
    expect(await (await get("/")).text()).toBe("all");
    await vi.waitFor(() => expect(left).toBe(false), 10_000);
  });
}
