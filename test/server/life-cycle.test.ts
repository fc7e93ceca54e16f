import { EventEmitter } from "node:events";
import { createReadStream } from "node:fs";
import { Readable } from "node:stream";
import { exchange, HttpError, int, Reroute, RouteError, Stop } from "cookoo-ts";
import { Flush, ForwardTo, Redirect } from "cookoo-ts/commands";
import { describe, expect, test, vi } from "vitest";
import { listen, quietApp } from "../support/app.js";
import { rawSocket, send } from "../support/client.js";

const boom = () => {
  throw new Error("secret detail");
};

async function traced(routes, options) {
  const app = quietApp();
  const ran = [];
  const mark = (name) => () => void ran.push(name);
  routes(app.registry, mark, app);
  const server = await listen(app, options);
  return { ran, logs: app.logs, server, get: (path, request) => send(server, path, request) };
}

test("one request goes through its stages in order", async () => {
  const { get, ran } = await traced((registry, mark) => {
    registry.Route("@before").Does(mark("@before"));
    registry
      .Route("GET /")
      .Finally(mark("finally"))
      .Does((cxt) => {
        cxt.defer(mark("defer"));
        cxt.onCommit(mark("commit"));
        exchange(cxt).reply.onSend(mark("send"));
      })
      .Does(boom);
    registry.Route("@error").Does(mark("@error"));
    registry.Route("@after").Does((cxt) => cxt.onCommit(mark(`late commit of ${cxt.get("route.Name")}`)));
  });
  await get("/");
  const stages = ["@before", "finally", "commit", "@error", "late commit of @error", "send", "defer"];
  await vi.waitFor(() => expect(ran).toEqual(stages));
});

test.each([
  ["a Stop", () => new Stop(), 204],
  ["a failure", () => new HttpError(401), 401],
  ["a reroute", () => new Reroute("@elsewhere"), 202],
])("%s in @before skips the route but not @after", async (_, step, status) => {
  const { get, ran } = await traced((registry, mark) => {
    registry.Route("@before").Does(step).Route("GET /").Does(mark("route")).Route("@after").Does(mark("@after"));
    registry.Route("@elsewhere").Does(Flush).With({ responseCode: 202 });
  });
  expect([(await get("/")).status, ran]).toEqual([status, ["@after"]]);
});

test("a request's context holds the request, lies over the app's, and reaches no other request", async () => {
  const { get, server } = await traced((registry, _, app) => {
    app.context.put("count", 0);
    registry
      .Route("GET /:x")
      .Does((cxt) => cxt.get("count") + 1, "count")
      .Does(
        (cxt) =>
          ["count", "route.RequestName", "server.Address"]
            .map((key) => cxt.get(key))
            .concat(cxt.get("http.Request").url),
        "out",
      )
      .Does(Flush)
      .Using("content")
      .From("out");
  });
  await get("/a");
  expect((await get("/b?c")).json()).toEqual([1, "GET /b", `127.0.0.1:${server.port}`, "/b?c"]);
});

test("a command that has Node's request sees it close", async () => {
  const { get, ran } = await traced((registry, mark) =>
    registry.Route("GET /").Does((cxt) => void cxt.get("http.Request").on("close", mark("closed"))),
  );
  await get("/");
  await vi.waitFor(() => expect(ran).toEqual(["closed"]), 10_000);
});

describe("a failure", () => {
  test.each([
    ["throws", boom],
    ["rejects", async () => boom()],
    ["returns a 500", () => new HttpError(500, "secret detail")],
    ["fails to commit", (cxt) => cxt.onCommit(boom)],
    ["fails as the reply leaves", (cxt) => exchange(cxt).reply.onSend(boom)],
  ])("of a command that %s leaks nothing and is logged with its route", async (_, step) => {
    const { get, logs } = await traced((registry) =>
      registry.Route("GET /").Does(Flush).With({ content: "secret" }).Does(step),
    );
    for (const accept of ["*/*", "text/html"]) {
      const reply = await get("/", { headers: { accept } });
      expect([reply.status, reply.text.includes("secret")]).toEqual([500, false]);
    }
    expect(logs[0]).toMatchObject({ level: "error", message: expect.stringMatching(/^GET \/, .+: secret detail$/) });
    expect(logs).toHaveLength(2);
  });

  test("shows its cause with debug", async () => {
    const { get } = await traced((registry) => registry.Route("GET /").Does(boom), { debug: true });
    expect((await get("/")).json()).toMatchObject({
      detail: "secret detail",
      stack: expect.stringContaining("life-cycle"),
    });
  });

  test("is problem JSON with its code and without its cause, or an escaped page for a browser", async () => {
    const error = new HttpError(409, "<b> is taken", { code: "taken", cause: new Error("secret") });
    const { get } = await traced((registry) => registry.Route("GET /").Does(() => error));
    const reply = await get("/");
    expect(reply.headers).toMatchObject({ "content-type": "application/problem+json", vary: "Accept" });
    expect(reply.json()).toEqual({
      type: "about:blank",
      title: "Conflict",
      status: 409,
      detail: "<b> is taken",
      code: "taken",
    });
    const page = await get("/", { headers: { accept: "text/html,application/xml;q=0.9,*/*;q=0.8" } });
    expect(page.text).toContain("<p>&lt;b&gt; is taken</p>");
  });

  test("drops the body and what describes it, and keeps the other headers", async () => {
    const headers = {
      etag: '"a"',
      "cache-control": "max-age=99",
      "access-control-allow-origin": "*",
      "set-cookie": "a=1",
    };
    const { get } = await traced((registry) => {
      registry
        .Route("GET /")
        .Does((cxt) => cxt.put("web.ContentEncoding", "gzip"))
        .Does(Flush)
        .With({ headers })
        .Does(boom);
      registry.Route("@500").Does(Flush).With({ content: "Sorry" });
    });
    const reply = await get("/");
    expect([reply.status, reply.text]).toEqual([500, "Sorry"]);
    expect(Object.keys(reply.headers).filter((name) => name in headers || name === "content-encoding")).toEqual([
      "access-control-allow-origin",
      "set-cookie",
    ]);
  });

  test("runs @N, else @error, with the error in the context and its status set", async () => {
    const { get } = await traced((registry) => {
      registry.Route("GET /gone").Does(ForwardTo).With({ route: "@404" });
      registry
        .Route("GET /hidden")
        .Does(() => new HttpError(403))
        .Route("@403")
        .Does(ForwardTo)
        .With({ route: "@404" });
      registry
        .Route("GET /n")
        .Does(() => {})
        .Using("n", int)
        .From("query:n");
      registry.Route("@404").Does(Flush).With({ content: "Lost" });
      registry
        .Route("@error")
        .Does((cxt) => cxt.get("error").code, "code")
        .Does(Flush)
        .Using("content")
        .From("code");
    });
    const replies = await Promise.all(["/nothing", "/gone", "/hidden", "/n", "/50%", "/%FF"].map((path) => get(path)));
    expect(replies.map(({ status, text }) => `${status} ${text}`)).toEqual([
      ...Array(3).fill("404 Lost"),
      "400 invalid-parameters",
      ...Array(2).fill("400 malformed-path"),
    ]);
  });

  test("of an error route itself gets the built-in answer", async () => {
    const { get } = await traced((registry) => registry.Route("@error").Does(boom).Route("@404").Does(boom));
    expect((await get("/")).json()).toEqual({ type: "about:blank", title: "Internal Server Error", status: 500 });
  });

  test("to commit takes the place of a redirect", async () => {
    const { get } = await traced((registry) =>
      registry
        .Route("GET /")
        .Does((cxt) => cxt.onCommit(boom))
        .Does(Redirect)
        .With({ to: "/ok" }),
    );
    const reply = await get("/");
    expect([reply.status, reply.headers.location]).toEqual([500, undefined]);
  });
});

test("a path under other verbs gives 405 with Allow, or 204 with Allow for OPTIONS", async () => {
  const { get } = await traced((registry) =>
    registry
      .Route("GET /a")
      .Route("P* /:x")
      .Route("PROPFIND /a")
      .Route("DELETE /a")
      .When(() => false),
  );
  const allow = "GET, HEAD, POST, PUT, PATCH, OPTIONS, PROPFIND";
  expect(await get("/a", { method: "DELETE" })).toMatchObject({ status: 405, headers: { allow } });
  expect(await get("/a", { method: "OPTIONS" })).toMatchObject({ status: 204, headers: { allow } });
  expect((await get("/a/b", { method: "OPTIONS" })).status).toBe(404);
  expect((await get("*", { method: "OPTIONS" })).status).toBe(204);
});

test("a reroute by path goes through the patterns and brings its captures", async () => {
  const { get } = await traced((registry) => {
    registry.Route("GET /me").Does(() => new Reroute("GET /users/7"));
    registry.Route("GET /users/:id").Does(Flush).Using("content").From("path:id");
  });
  expect((await get("/me")).text).toBe("7");
});

test("a user's resolver decides over HTTP, and cannot open an internal route", async () => {
  const { get } = await traced((registry, _, { router }) => {
    registry.Route("page").Does(Flush).With({ content: "page" }).Route("@secret").Does(Flush);
    router.setRequestResolver({
      resolve(name) {
        if (!name.startsWith("GET /")) throw new RouteError("no");
        return name.slice(5);
      },
    });
  });
  const replies = [
    await get("/page"),
    await get("/page", { method: "HEAD" }),
    await get("/@secret"),
    await get("/other"),
  ];
  expect(replies.map((reply) => reply.status)).toEqual([200, 200, 404, 404]);
});

test("a timeout answers 503, aborts the signal, starts no further step, and keeps the rest of the order", async () => {
  const { get, ran } = await traced(
    (registry, mark) => {
      const wait = (cxt) =>
        new Promise((resolve) => cxt.signal.addEventListener("abort", () => resolve(mark("aborted")())));
      registry
        .Group()
        .Limits({ timeoutSeconds: 0.02 })
        .Route("GET /")
        .Does(wait)
        .Does(mark("next"))
        .Finally(mark("finally"));
      registry
        .Route("@503")
        .Does(() => new Promise((resolve) => setTimeout(resolve, 50)))
        .Does(mark("@503"));
      registry.Route("@after").Does(mark("@after"));
    },
    { limits: { timeoutSeconds: 50 } },
  );
  expect((await get("/")).json()).toMatchObject({ status: 503, code: "timeout" });
  expect(ran).toEqual(["aborted", "finally", "@503", "@after"]);
});

test("a step that outlives its timeout cannot turn the 503 into a success", async () => {
  let finish;
  const { get } = await traced((registry) => {
    registry
      .Route("GET /")
      .Limits({ timeoutSeconds: 0.02 })
      .Does((cxt) => {
        finish = () => Flush(cxt, { content: "saved", responseCode: 201 });
        return new Promise(() => {});
      });
    registry.Route("@after").Does(() => finish());
  });
  expect((await get("/")).json()).toMatchObject({ status: 503, code: "timeout" });
});

test("a route that a command runs leaves the caller's captures, limits and error as they were", async () => {
  const { get } = await traced((registry, _, { router }) => {
    registry
      .Route("GET /inner/:id")
      .Limits({ bodyBytes: 1 })
      .Does(() => new HttpError(409));
    registry
      .Route("POST /:id")
      .Does((cxt) => router.handleRequest("GET /inner/other", cxt).catch(() => {}))
      .Does((cxt, { id, body }) => [id, body, cxt.has("error")], "out")
      .Using("id")
      .From("path:id")
      .Using("body")
      .From("body:text")
      .Does(Flush)
      .Using("content")
      .From("out");
  });
  expect((await get("/own", { method: "POST", body: "long" })).json()).toEqual(["own", "long", false]);
});

test("each 404 that a step sees is its own, and a logger may mark it", async () => {
  const { get } = await traced((registry) => {
    const count = (cxt) => Object.assign(cxt.get("error"), { seen: (cxt.get("error").seen ?? 0) + 1 }).seen;
    registry.Route("@error").Does(count, "seen").Does(Flush).Using("content").From("seen");
  });
  expect([(await get("/a")).text, (await get("/b")).text]).toEqual(["1", "1"]);
});

describe("a command that writes to http.ResponseWriter itself", () => {
  const withWriter = (write) =>
    traced((registry) =>
      registry
        .Route("GET /")
        .Does((cxt) => exchange(cxt).reply.appendHeader("set-cookie", "early=1"))
        .Does((_, { res }) => write(res))
        .Using("res")
        .From("cxt:http.ResponseWriter"),
    );

  test.each([
    ["ends it", (res) => res.setHeader("set-cookie", "own=1").end("mine")],
    ["pipes into it", (res) => void Readable.from(["mi", "ne"]).pipe(res.setHeader("set-cookie", "own=1"))],
  ])("and %s is left alone, with earlier steps' headers", async (_, write) => {
    const reply = await (await withWriter(write)).get("/");
    expect(reply).toMatchObject({ status: 200, text: "mine", headers: { "set-cookie": ["own=1", "early=1"] } });
  });

  test("and then fails has its connection cut", async () => {
    const { get } = await withWriter((res) => res.write("half") && boom());
    await expect(get("/")).rejects.toThrow();
  });
});

describe("a streamed reply", () => {
  const streaming = (make, headers = {}) =>
    traced((registry) =>
      registry.Route("GET /").Does(make, "s").Does(Flush).With({ headers }).Using("content").From("s"),
    );

  test("that fails before its first byte is a 500", async () => {
    const { get } = await streaming(() => createReadStream("/no/such/file"));
    expect((await get("/")).status).toBe(500);
  });

  test("of another library is destroyed unread, and its early failure is a 500", async () => {
    const made = [];
    const { get } = await streaming(() => {
      const stream = Object.assign(new EventEmitter(), {
        destroy: vi.fn(),
        [Symbol.asyncIterator]: () => ({ next: () => new Promise(() => {}) }),
      });
      if (made.push(stream) > 1) setImmediate(() => stream.emit("error", new Error("broken")));
      return stream;
    });
    await get("/", { method: "HEAD" });
    await vi.waitFor(() => expect(made[0].destroy).toHaveBeenCalled(), 10_000);
    expect((await get("/")).status).toBe(500);
  });

  test("that is shorter than its Content-Length is cut", async () => {
    const { get } = await streaming(() => Readable.from(["abc"]), { "content-length": 9 });
    await expect(get("/")).rejects.toThrow();
  });

  test("is read no faster than the client takes it", async () => {
    let made = 0;
    const { server } = await streaming(async function* () {
      for (; made < 10_000; made++) yield Buffer.alloc(2 ** 16);
    });
    const { socket } = rawSocket(server);
    socket.pause().write("GET / HTTP/1.1\r\nhost: a\r\n\r\n");
    let last = 0;
    const stalled = () => {
      const same = made > 0 && made === last;
      last = made;
      return same;
    };
    await vi.waitUntil(stalled, { interval: 200, timeout: 20_000 });
    expect(made).toBeLessThan(1000);
    socket.destroy();
  });
});
