import type { ServerResponse } from "node:http";
import type { Socket } from "node:net";

/** An HTTP/1 connection. */
export interface Connection {
  /** The response to its latest request that could not be answered at once. */
  waiting: ServerResponse | undefined;
  /** The bytes that it had carried at the last sweep, and when that number last changed. */
  bytes: number;
  since: number;
}

/**
 * Closes the connections that have been idle for `seconds`. Node's own `keepAliveTimeout` would make and clear a
 * timer for every request; this is one timer for them all.
 */
export function closeIdle(connections: ReadonlyMap<Socket, Connection>, seconds: number): NodeJS.Timeout {
  const sweep = (): void => {
    const now = performance.now();
    for (const [socket, connection] of connections) {
      const bytes = socket.bytesRead + socket.bytesWritten;
      if (connection.waiting?.writableEnded) connection.waiting = undefined;
      if (bytes !== connection.bytes || connection.waiting || socket.writableLength > 0) {
        connection.bytes = bytes;
        connection.since = now;
      } else if (now - connection.since > seconds * 1000 + GRACE_MS) socket.destroy();
    }
  };
  return setInterval(sweep, Math.max(seconds * 100, 100)).unref();
}

/** A client that trusts our `Keep-Alive` header to the second must not meet a connection that is closing. */
const GRACE_MS = 1000;
