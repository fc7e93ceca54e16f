import { once } from "node:events";
import { existsSync } from "node:fs";
import { get as httpGet } from "node:http";
import { get as httpsGet } from "node:https";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { serve } from "cookoo-ts";
import { Flush } from "cookoo-ts/commands";
import { afterEach, describe, expect, test, vi } from "vitest";
import { listen, quietApp } from "../support/app.js";
import { rawSocket, send } from "../support/client.js";
import { folder } from "../support/folder.js";
import { launch, launchServer } from "../support/program.js";
import { freePort } from "../support/services.js";
import { http2Session, tls } from "../support/tls.js";

afterEach(() => vi.unstubAllEnvs());

const GET = "GET / HTTP/1.1\r\nhost: a\r\n\r\n";

function hello() {
  const app = quietApp();
  app.registry.Route("GET /").Does(Flush).With({ content: "hello" });
  return app;
}

/** An app whose `/slow` waits until it is released. */
function slow() {
  const app = hello();
  const ran = [];
  let release;
  const released = new Promise((resolve) => {
    release = resolve;
  });
  app.registry.Route("GET /slow").Does((cxt) => {
    ran.push("started");
    cxt.signal.addEventListener("abort", release);
    cxt.defer(() => ran.push("cleaned up"));
    return released;
  });
  app.registry.Route("@shutdown").Does(() => ran.push("@shutdown"));
  app.context.addDatasource("db", { close: () => ran.push("closed") });
  return { app, ran, release, started: () => vi.waitUntil(() => ran.length > 0, 10_000) };
}

test("the address is the option, else server.Address, else PORT and HOST", async () => {
  const [fromEnv, fromContext] = [await freePort(), await freePort()];
  vi.stubEnv("PORT", String(fromEnv));
  vi.stubEnv("HOST", "127.0.0.1");
  const unset = { port: undefined, host: undefined };
  expect((await listen(hello(), unset)).url).toBe(`http://127.0.0.1:${fromEnv}`);
  const app = hello();
  app.registry.Route("@startup").Does((cxt) => cxt.put("server.Address", `:${fromContext}`));
  expect((await listen(app, unset)).url).toBe(`http://127.0.0.1:${fromContext}`);
  expect((await listen(app)).port).not.toBe(fromContext);
  vi.stubEnv("PORT", "eighty");
  await expect(listen(hello(), unset)).rejects.toThrow('The port is "eighty"');
});

test("a port in use gives a one-line message, and runs @crash", async () => {
  const { port } = await listen(hello());
  const { app, ran } = slow();
  app.registry.Route("@crash").Does((cxt) => ran.push(cxt.get("error").code));
  const error = await listen(app, { port }).catch((thrown) => thrown);
  expect(error.stack).toBe(
    `Error: Cannot listen on 127.0.0.1:${port}: it is already in use. Stop what listens there, or choose another port.`,
  );
  expect(ran).toEqual(["EADDRINUSE", "@shutdown", "closed"]);
});

test("a failed @startup rejects, and closes the datasources", async () => {
  const { app, ran } = slow();
  app.registry.Route("@startup").Does(() => Promise.reject(new Error("no database")));
  await expect(listen(app)).rejects.toThrow("no database");
  expect(ran).toEqual(["closed"]);
});

test("a misspelled limit is refused", async () => {
  await expect(listen(hello(), { limits: { bodySize: 1 } })).rejects.toThrow('there is no limit "bodySize"');
});

test("two servers of one app start and stop it once", async () => {
  const { app, ran } = slow();
  app.registry.Route("@startup").Does(() => ran.push("@startup"));
  const [one, two] = [await listen(app), await listen(app)];
  await one.close();
  expect(ran).toEqual(["@startup"]);
  await two.close();
  expect(ran).toEqual(["@startup", "@shutdown", "closed"]);
});

test("it listens on a Unix socket, also one that a killed process left", async () => {
  const socket = join(folder(), "app.sock");
  const killed = launch("test/server/fixtures/slow-server.js", { env: { SOCKET: socket } });
  await vi.waitUntil(() => existsSync(socket), 20_000);
  await expect(serve(hello(), { socket, signals: false })).rejects.toThrow("already in use");
  killed.child.kill("SIGKILL");
  await killed.exited;
  expect((await listen(hello(), { socket })).url).toBe(`unix:${socket}`);
  const [response] = await once(httpGet({ socketPath: socket, agent: false }), "response");
  expect(await text(response)).toBe("hello");
});

test("with TLS it speaks HTTP/2, and HTTP/1.1 to a client that does not", async () => {
  const server = await listen(hello(), { tls });
  expect(await text(http2Session(server).request({ ":path": "/" }))).toBe("hello");
  const [response] = await once(httpsGet(server.url, { ca: tls.cert, agent: false }), "response");
  expect([response.httpVersion, await text(response)]).toEqual(["1.1", "hello"]);
});

test("a request that offers h2c behind one that is still running is answered in its turn", async () => {
  const { app, release, started } = slow();
  const { socket, received } = rawSocket(await listen(app));
  socket.write(GET.replace("/", "/slow") + GET.replace("a\r\n", "a\r\nconnection: upgrade\r\nupgrade: h2c\r\n"));
  await started();
  release();
  await vi.waitFor(() => expect(received()).toMatch(/^HTTP\/1.1 204.*HTTP\/1.1 200.*hello$/s), 10_000);
});

/** A client that has asked for more than the socket holds, and reads none of it. */
async function stalledDownload(options) {
  const app = hello();
  const ran = [];
  app.registry
    .Route("GET /large")
    .Does(Flush)
    .With({ content: Buffer.alloc(2 ** 25) })
    .Does((cxt) => {
      ran.push("started");
      cxt.defer(() => ran.push("over"));
    });
  const server = await listen(app, options);
  const client = rawSocket(server);
  client.socket.pause().write(GET.replace("/", "/large"));
  await vi.waitUntil(() => ran.length > 0, 10_000);
  return { server, ran, ...client };
}

describe("timeouts", () => {
  test("keep an idle connection for 72 s by default", async () => {
    expect((await send(await listen(hello()), "/")).headers["keep-alive"]).toBe("timeout=72");
  });

  test("cut a client that has stopped reading", async () => {
    const { ran, socket } = await stalledDownload({ idleSeconds: 0.2 });
    await vi.waitFor(() => expect(ran).toContain("over"), 20_000);
    socket.destroy();
  });

  test("leave a connection open while its request runs, however long", async () => {
    const { app, release, started } = slow();
    const server = await listen(app, { idleSeconds: 0.1 });
    const busy = send(server, "/slow");
    await started();
    const later = rawSocket(server);
    later.socket.write(GET);
    await later.closed;
    release();
    expect((await busy).status).toBe(204);
  });

  test.each([
    ["idleSeconds", GET, /hello$/],
    ["headerSeconds", "GET / HTTP/1.1\r\n", /^HTTP\/1.1 408/],
    ["requestSeconds", "POST /up HTTP/1.1\r\nhost: a\r\ncontent-length: 9\r\n\r\nhalf", /^HTTP\/1.1 408/],
  ])("close a connection after %s", async (option, sent, answer) => {
    const app = hello();
    app.registry.Route("POST /up").Does(Flush).Using("content").From("body:bytes");
    const { socket, received, closed } = rawSocket(await listen(app, { [option]: 0.5 }));
    socket.write(sent);
    await closed;
    expect(received()).toMatch(answer);
  });
});

describe("close()", () => {
  test("ends idle and unused connections, lets a busy one finish, and then shuts the app down", async () => {
    const { app, ran, release, started } = slow();
    const server = await listen(app, { drainSeconds: 50 });
    const [idle, unused] = [rawSocket(server), rawSocket(server)];
    idle.socket.write(GET);
    await vi.waitUntil(idle.received, 10_000);
    const busy = send(server, "/slow");
    await started();
    const closing = server.close();
    await Promise.all([idle.closed, unused.closed]);
    await expect(send(server, "/")).rejects.toThrow("ECONNREFUSED");
    expect(ran).toEqual(["started"]);
    release();
    expect(await busy).toMatchObject({ status: 204, headers: { connection: "close" } });
    await closing;
    expect(ran).toEqual(["started", "cleaned up", "@shutdown", "closed"]);
    expect(app.logs).toEqual([]);
  });

  test("lets a slow client have all of a reply that has been ended, and closes idle connections meanwhile", async () => {
    const { server, socket, received, closed } = await stalledDownload({ drainSeconds: 50 });
    const idle = rawSocket(server);
    idle.socket.write(GET);
    await vi.waitUntil(idle.received, 10_000);
    server.close();
    await idle.closed;
    socket.resume();
    await closed;
    expect(received().length).toBeGreaterThan(2 ** 25);
  });

  test("lets an HTTP/2 stream finish", async () => {
    const { app, release, started } = slow();
    const server = await listen(app, { tls, drainSeconds: 50 });
    const session = http2Session(server);
    const response = once(session.request({ ":path": "/slow" }).resume(), "response");
    await started();
    const closing = server.close();
    await once(session, "goaway");
    release();
    expect((await response)[0][":status"]).toBe(204);
    await closing;
    expect(app.logs).toEqual([]);
  });

  test("cuts what still runs at the deadline", async () => {
    const { app, ran, started } = slow();
    const server = await listen(app, { drainSeconds: 0.05 });
    const busy = send(server, "/slow").catch((error) => error.code);
    await started();
    await server.close();
    expect([await busy, ran.at(-1), app.logs[0].level]).toEqual(["ECONNRESET", "closed", "warn"]);
  });

  test("goes on answering during drainDelaySeconds", async () => {
    const server = await listen(hello(), { drainDelaySeconds: 2 });
    server.close();
    expect(await send(server, "/")).toMatchObject({ text: "hello", headers: { connection: "close" } });
  });
});

test.each(["SIGINT", "SIGTERM"])("%s drains, runs @shutdown and exits, whatever timers are left", async (signal) => {
  const server = await launchServer("test/server/fixtures/slow-server.js");
  const busy = send(server, "/");
  await vi.waitUntil(() => server.output.stdout.includes("started"), 10_000);
  server.child.kill(signal);
  expect((await busy).text).toBe("finished");
  expect(await server.exited).toMatchObject({ code: 0, stdout: expect.stringContaining("@shutdown"), stderr: "" });
});
