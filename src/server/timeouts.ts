export interface TimeoutOptions {
  /** Time for a request's headers to arrive. 30 by default. */
  headerSeconds?: number;
  /** Time for a whole request to arrive, with its body. 300 by default. */
  requestSeconds?: number;
  /**
   * Time that an idle connection, or one whose client has stopped reading, stays open. 72 by default, which outlasts
   * a load balancer's usual 60.
   */
  idleSeconds?: number;
}

/** In whole milliseconds. 0 is no limit. */
export interface Timeouts {
  readonly headerMs: number;
  readonly requestMs: number;
  readonly idleMs: number;
}

export function timeoutsOf({ headerSeconds = 30, requestSeconds = 300, idleSeconds = 72 }: TimeoutOptions): Timeouts {
  const requestMs = Math.ceil(requestSeconds * 1000);
  const headerMs = Math.min(Math.ceil(headerSeconds * 1000), requestMs || Number.POSITIVE_INFINITY);
  return { headerMs, requestMs, idleMs: Math.ceil(idleSeconds * 1000) };
}
