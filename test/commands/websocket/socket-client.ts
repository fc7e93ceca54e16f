import { on, once } from "node:events";
import { onTestFinished } from "vitest";
import { WebSocket } from "ws";

export const HANDSHAKE = {
  connection: "keep-alive, Upgrade",
  upgrade: "websocket",
  "sec-websocket-version": "13",
  "sec-websocket-key": Buffer.alloc(16, 7).toString("base64"),
};

/** The bytes of a handshake, and of a short text frame with a mask of zeros. */
export const rawHandshake = (path = "/") =>
  `GET ${path} HTTP/1.1\r\nHost: a\r\n${Object.entries(HANDSHAKE)
    .map((header) => `${header.join(": ")}\r\n`)
    .join("")}\r\n`;
export const rawFrame = (text) => Buffer.from([0x81, 0x80 | text.length, 0, 0, 0, 0, ...Buffer.from(text)]);

/** An open WebSocket. `next()` gives its next message, and `closed` its code and reason. */
export async function connect(server, path = "/", { protocols = [], ...options } = {}) {
  const ws = new WebSocket(`ws://127.0.0.1:${server.port}${path}`, protocols, options);
  onTestFinished(() => ws.terminate());
  const messages = on(ws, "message");
  const closed = new Promise((resolve) => ws.on("close", (code, reason) => resolve({ code, reason: `${reason}` })));
  const [[response]] = await Promise.all([once(ws, "upgrade"), once(ws, "open")]);
  async function next() {
    const [data, binary] = (await messages.next()).value;
    return binary ? data : data.toString();
  }
  return { ws, next, closed, headers: response.headers };
}
