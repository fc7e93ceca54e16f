import type { ServerResponse } from "node:http";
import type { Socket } from "node:net";

/** An HTTP/1 connection. */
export interface Connection {
  /** The response to its latest request that could not be answered at once. */
  pending: ServerResponse | undefined;
  /** The bytes that it had carried at the last sweep, and when that number last changed. */
  bytes: number;
  since: number;
}

export function isBusy(socket: Socket, connection: Connection): boolean {
  if (connection.pending?.writableFinished) connection.pending = undefined;
  return connection.pending !== undefined || socket.writableLength > 0;
}

/**
 * Closes the connections that have been idle, or whose client has not read, for `seconds`. Node's own
 * `keepAliveTimeout` covers only the first, and makes and clears a timer for every request.
 */
export function sweepIdle(connections: ReadonlyMap<Socket, Connection>, seconds: number): NodeJS.Timeout {
  const sweep = (): void => {
    const now = performance.now();
    for (const [socket, connection] of connections) {
      const bytes = socket.bytesRead + socket.bytesWritten;
      // Only Node can tell whether a long write is getting anywhere. It closes a socket that times out.
      const stallMs = socket.writableLength > 0 ? seconds * 1000 : 0;
      if (stallMs !== (socket.timeout ?? 0)) socket.setTimeout(stallMs);
      if (isBusy(socket, connection) || bytes !== connection.bytes) {
        connection.bytes = bytes;
        connection.since = now;
      } else if (now - connection.since > seconds * 1000 + GRACE_MS) socket.destroy();
    }
  };
  return setInterval(sweep, Math.max(seconds * 100, 100)).unref();
}

/** A client that trusts our `Keep-Alive` header to the second must not meet a connection that is closing. */
const GRACE_MS = 1000;
