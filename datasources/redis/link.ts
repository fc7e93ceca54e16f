import { createClient, type RedisClientOptions } from "redis";

export interface RedisOptions {
  /** `redis://` or, for TLS, `rediss://`, with any user, password and database number. */
  url: string;
  /** node-redis's socket options, such as the `ca` of a private certificate. */
  socket?: RedisClientOptions["socket"];
}

/** Longer than a request waits: only a connection that is really dead is given up. */
export const SILENCE_MS = 3000;

function makeClient({ url, socket }: RedisOptions, cutting: AbortSignal) {
  // node-redis hands these to net.connect or tls.connect, which both take a signal that its types leave out.
  const { signal } = (socket ?? {}) as { signal?: AbortSignal };
  const own = { reconnectStrategy: false as const, signal: signal ? AbortSignal.any([signal, cutting]) : cutting };
  return createClient({ url, socket: { ...socket, ...own }, RESP: 2, disableOfflineQueue: true });
}

/** One socket to Redis. It never reconnects: its owner makes a new link. */
export class Link {
  readonly client: ReturnType<typeof makeClient>;
  readonly ready: Promise<unknown>;
  private readonly cutting = new AbortController();

  constructor(options: RedisOptions) {
    this.client = makeClient(options, this.cutting.signal);
    // An "error" event with no listener would end the process. Each command reports its own failure.
    this.client.on("error", () => {});
    this.ready = this.client.connect();
  }

  get open(): boolean {
    return this.client.isOpen;
  }

  /** Closes the socket, whatever state it is in, and fails the commands that wait. */
  cut(): void {
    try {
      this.client.destroy();
    } catch {
      // Before 6.3, node-redis throws if the client has closed already.
    }
    // `destroy` misses a socket that is still connecting, which would keep the process alive.
    this.cutting.abort();
  }
}
