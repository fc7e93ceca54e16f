const CODES: readonly unknown[] = ["EPIPE", "ECONNRESET", "ERR_STREAM_DESTROYED"];

/** Whether a write failed only because its reader has gone, as `head` does when it has seen enough. */
export function isClosedPipe(error: NodeJS.ErrnoException): boolean {
  return CODES.includes(error.code);
}
