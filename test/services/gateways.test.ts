import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { get as httpsGet } from "node:https";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { exchange } from "cookoo-ts";
import { Connect, Flush, SendEvents, ServeFiles } from "cookoo-ts/commands";
import helmet from "helmet";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { fetchFrom, listenUntil, transportContract } from "../server/transport-contract.js";
import { listen, quietApp } from "../support/app.js";
import { send } from "../support/client.js";
import { folder } from "../support/folder.js";
import { startNginx } from "../support/nginx.js";
import { freePort } from "../support/services.js";
import { tls } from "../support/tls.js";

const upstreamOf = (server) => (server.port ? `127.0.0.1:${server.port}` : server.url);
const digest = (bytes) => createHash("sha256").update(bytes).digest("hex");

/** nginx with its stock parameter file, in front of `upstream`. */
async function nginxBefore(protocol, upstream, { location = "", secure = false } = {}) {
  const port = await freePort();
  const directory = folder({ "cert.pem": tls.cert, "key.pem": tls.key });
  await startNginx(
    `upstream app { server ${upstream}; keepalive 4; }
    server {
      listen 127.0.0.1:${port} ${secure ? "ssl" : ""};
      ssl_certificate cert.pem; ssl_certificate_key key.pem; client_max_body_size 0;
      location / { include /etc/nginx/${protocol}_params; ${protocol}_pass app; ${location} }
    }`,
    port,
    directory,
  );
  return { port, url: `${secure ? "https" : "http"}://127.0.0.1:${port}` };
}

function describing() {
  const app = quietApp();
  const describeRequest = (cxt) => {
    const { ip, scheme, base, path, rawQuery } = exchange(cxt).request;
    return { ip, scheme, base, path, rawQuery, link: exchange(cxt).urlFor("home") };
  };
  app.registry
    .Route("GET /home")
    .Named("home")
    .Route("GET /**")
    .Does(describeRequest, "out")
    .Does(Flush)
    .Using("content")
    .From("out");
  return app;
}

describe.each([
  ["fastcgi", "a port", ""],
  ["fastcgi", "a Unix socket", "fastcgi_keep_conn on;"],
  ["scgi", "a port", ""],
])("the contract over %s on %s", (protocol, where, location) =>
  transportContract(async (app, draining) => {
    const socket = where === "a port" ? undefined : join(folder(), "app.sock");
    const server = await listenUntil(draining, app, { protocol, socket });
    return fetchFrom((await nginxBefore(protocol, upstreamOf(server), { location })).url);
  }),
);

describe.each(["fastcgi", "scgi"])("%s behind nginx", (protocol) => {
  const behind = async (app, options) => {
    const server = await listen(app, { protocol, socket: join(folder(), "app.sock"), drainSeconds: 20 });
    return { server, ...(await nginxBefore(protocol, upstreamOf(server), options)) };
  };

  test("has the client's IP address and scheme from the gateway, and the path as it was sent", async () => {
    const { url } = await behind(describing(), { secure: true });
    const headers = { "x-forwarded-for": "203.0.113.9", "x-forwarded-proto": "http" };
    const [response] = await once(
      httpsGet(`${url}/a%2Fb/c?q=%20`, { ca: tls.cert, headers, localAddress: "127.0.0.2" }),
      "response",
    );
    expect(JSON.parse(await text(response))).toEqual({
      ip: "127.0.0.2",
      scheme: "https",
      base: "",
      path: "/a%2Fb/c",
      rawQuery: "q=%20",
      link: "/home",
    });
  });

  test("takes a large upload and sends a large file, byte for byte", async () => {
    const bytes = randomBytes(20_000_000);
    const app = quietApp();
    app.registry
      .Route("GET /**")
      .Does(ServeFiles)
      .With({ directory: folder({ "large.bin": bytes }) });
    app.registry
      .Route("POST /")
      .Does(async (_, { file }) => digest(Buffer.from(await file.arrayBuffer())), "sum")
      .Using("file")
      .From("file:f")
      .Does(Flush)
      .Using("content")
      .From("sum");
    const front = await behind(app);
    const body = new FormData();
    body.set("f", new Blob([bytes]), "a.bin");
    expect(await (await fetch(front.url, { method: "POST", body })).text()).toBe(digest(bytes));
    expect(digest((await send(front, "/large.bin")).bytes)).toBe(digest(bytes));
  });

  test("reads a chunked body, and runs Connect middleware", async () => {
    const app = quietApp();
    app.registry
      .Route("POST /")
      .Does(Connect)
      .With({ middleware: helmet() })
      .Does(Flush)
      .Using("content")
      .From("body:text");
    const reply = await send(await behind(app), "/", {
      method: "POST",
      body: "hi",
      headers: { "transfer-encoding": "chunked" },
    });
    expect(reply).toMatchObject({ text: "hi", headers: { "x-content-type-options": "nosniff" } });
  });

  test("sends each event at once, and close() ends the stream", async () => {
    const app = quietApp();
    app.registry
      .Route("GET /")
      .Does(SendEvents)
      .With({
        async *events(_, signal) {
          yield { data: "one" };
          await once(signal, "abort");
        },
      });
    const { url, server } = await behind(app);
    let received = "";
    for await (const chunk of (await fetch(url)).body.pipeThrough(new TextDecoderStream())) {
      received += chunk;
      if (received.includes("data: one")) server.close();
    }
    await server.close();
    expect([received.includes("data: one\n\n"), app.logs]).toEqual([true, []]);
  });

  test("aborts the signal when the client leaves before any reply", async () => {
    const app = quietApp();
    const client = new AbortController();
    const aborted = vi.fn();
    app.registry.Route("GET /").Does((cxt) => {
      client.abort();
      return once(cxt.signal, "abort").then(aborted);
    });
    await expect(fetch((await behind(app)).url, { signal: client.signal })).rejects.toThrow();
    await vi.waitFor(() => expect(aborted).toHaveBeenCalled(), 10_000);
  });
});

test("FastCGI keeps one connection for many requests, and close() ends it", async () => {
  const app = describing();
  const server = await listen(app, { protocol: "fastcgi", drainSeconds: 20 });
  let connections = 0;
  const counter = createServer((socket) => {
    connections++;
    socket
      .on("error", () => {})
      .pipe(connect(server.port, "127.0.0.1").on("error", () => {}))
      .pipe(socket);
  }).listen(0, "127.0.0.1");
  onTestFinished(() => counter.close());
  await once(counter, "listening");
  const front = await nginxBefore("fastcgi", upstreamOf(counter.address()), { location: "fastcgi_keep_conn on;" });
  for (const path of ["/a", "/b", "/c"]) expect((await send(front, path)).json().path).toBe(path);
  await server.close();
  expect([connections, app.logs]).toEqual([1, []]);
});

test("SCRIPT_NAME is a prefix beside a PATH_INFO", async () => {
  const location = "fastcgi_split_path_info ^(/shop)(/.*)$; fastcgi_param PATH_INFO $fastcgi_path_info;";
  const front = await nginxBefore("fastcgi", upstreamOf(await listen(describing(), { protocol: "fastcgi" })), {
    location,
  });
  expect((await send(front, "/shop/a%2Fb/%C3%A9")).json()).toMatchObject({
    base: "/shop",
    path: "/a%2Fb/%C3%A9",
    link: "/shop/home",
  });
  expect((await send(front, "/x/../shop/50%25")).json()).toMatchObject({ base: "/shop", path: "/50%25" });
  expect((await send(front, "/other")).json()).toMatchObject({ base: "", path: "/other" });
});

test("a FastCGI reply that breaks off is broken for the client, on a Unix socket that is not kept", async () => {
  const app = quietApp();
  let fail;
  async function* half() {
    yield "half";
    await new Promise((_, reject) => {
      fail = reject;
    });
  }
  app.registry
    .Route("GET /")
    .Does(Flush)
    .With({ content: half(), headers: { "x-accel-buffering": "no" } });
  const server = await listen(app, { protocol: "fastcgi", socket: join(folder(), "app.sock") });
  const reply = await fetch((await nginxBefore("fastcgi", upstreamOf(server))).url);
  fail(new Error("broken"));
  await expect(reply.text()).rejects.toThrow();
});
