import { once } from "node:events";
import { createServer } from "node:http";
import { createFetchHandler, createHandler } from "cookoo-ts";
import { testClient } from "cookoo-ts/testing";
import express from "express";
import { describe, onTestFinished } from "vitest";
import { http2Session, tls } from "../support/tls.js";
import { fetchFrom, listenUntil, transportContract } from "./transport-contract.js";

async function onNodeServer(listener) {
  const server = createServer(listener).listen(0, "127.0.0.1");
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, "listening");
  return `http://127.0.0.1:${server.address().port}`;
}

const withoutNext = (handler) => (req, res) => handler(req, res);

// FastCGI and SCGI need nginx, so they are held to the contract in test/services.
const transports = {
  serve: async (app, draining) => fetchFrom((await listenUntil(draining, app)).url),
  createHandler: async (app, draining) => fetchFrom(await onNodeServer(createHandler(app, { draining }))),
  "an Express mount": async (app, draining) =>
    // Without `next`, the app answers what it does not match.
    fetchFrom(`${await onNodeServer(express().use("/in", withoutNext(createHandler(app, { draining }))))}/in`),
  async "HTTP/2"(app, draining) {
    const session = http2Session(await listenUntil(draining, app, { tls }));
    return async (path, init = {}) => {
      const request = new Request(`http://localhost${path}`, init);
      const head = { ":path": path, ":method": request.method, ...Object.fromEntries(request.headers) };
      // Browsers send each cookie as a field of its own.
      if (head.cookie) head.cookie = head.cookie.split("; ");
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
  testClient: (app, draining) => testClient(app, { draining }).fetch,
  createFetchHandler: (app, draining) => (path, init) =>
    createFetchHandler(app, { draining })(new Request(`http://localhost${path}`, init)),
};

describe.each(Object.entries(transports))("%s", (_, connect) => transportContract(connect));
