import { request } from "node:http";
import { connect } from "node:net";

/**
 * Sends one request on a connection of its own. Unlike `fetch`, it leaves the path, the headers and the reply's
 * encoding exactly as they are, and follows no redirect.
 */
export function send(server, path, { method = "GET", headers = {}, body = undefined } = {}) {
  const length =
    body === undefined || headers["transfer-encoding"] ? {} : { "content-length": Buffer.byteLength(body) };
  return new Promise((resolve, reject) => {
    const options = { host: "127.0.0.1", port: server.port, path, method, agent: false };
    const req = request({ ...options, headers: { connection: "keep-alive", ...length, ...headers } }, (res) => {
      const chunks = [];
      res.on("data", (chunk) => chunks.push(chunk)).on("error", reject);
      res.on("end", () => {
        const bytes = Buffer.concat(chunks);
        const text = bytes.toString();
        resolve({ status: res.statusCode, headers: res.headers, bytes, text, json: () => JSON.parse(text) });
        req.destroy();
      });
    });
    req.on("error", reject).end(body);
  });
}

/** A bare connection. `received()` is all that has come so far, and `closed` resolves when it ends. */
export function rawSocket(server) {
  const socket = connect(server.port, "127.0.0.1").on("error", () => {});
  let received = "";
  socket.on("data", (chunk) => {
    received += chunk.toString("latin1");
  });
  return { socket, received: () => received, closed: new Promise((resolve) => socket.on("close", resolve)) };
}
