import type { ServerResponse } from "node:http";
import type { Socket } from "node:net";

const queues = new WeakMap<Socket, Set<ServerResponse>>();

/** A pipelined response that still waits for its turn gets no `close` from Node when the connection ends. */
export function closeWithSocket(res: ServerResponse, socket: Socket): void {
  const waiting = queues.get(socket) ?? new Set();
  if (!queues.has(socket)) {
    queues.set(socket, waiting);
    socket.once("close", () => {
      for (const each of waiting) each.emit("close");
    });
  }
  waiting.add(res);
  res.once("socket", () => waiting.delete(res));
}
