import { createClient, type RedisClientOptions } from "redis";
import { inTime } from "../stores/ask.js";

export interface RedisOptions {
  /** `redis://` or, for TLS, `rediss://`, with any user, password and database number. */
  url: string;
  /** node-redis's socket options, such as the `ca` of a private certificate. */
  socket?: RedisClientOptions["socket"];
}

/** Longer than a request waits: only a connection that is really dead is given up. */
const SILENCE_MS = 3000;

function makeClient({ url, socket }: RedisOptions) {
  return createClient({ url, socket: { ...socket, reconnectStrategy: false }, RESP: 2, disableOfflineQueue: true });
}

interface Link {
  readonly client: ReturnType<typeof makeClient>;
  readonly ready: Promise<unknown>;
}

/**
 * A connection that is made when a command needs one. Nothing is queued and nothing runs in the background while
 * Redis is down, and the first command after it is back succeeds.
 */
export class RedisConnection {
  private link: Link | undefined = undefined;
  private closed = false;

  constructor(private readonly options: RedisOptions) {
    if (!/^rediss?:\/\//.test(options?.url)) throw new TypeError('"url" must start with redis:// or rediss://.');
  }

  async send<T>(command: string[]): Promise<T> {
    if (this.closed) throw new Error("The connection to Redis has been closed.");
    if (!this.link?.client.isOpen) this.connect();
    const { client, ready } = this.link as Link;
    let answered = false;
    const answer = ready
      .then(() => client.sendCommand<T>(command))
      .finally(() => {
        answered = true;
      });
    try {
      return await inTime(answer, SILENCE_MS);
    } catch (error) {
      // A peer that vanished leaves the socket open, and TCP takes minutes to notice.
      if (!answered) client.destroy();
      throw error;
    }
  }

  close(): void {
    this.closed = true;
    this.link?.client.destroy();
  }

  private connect(): void {
    this.link?.client.destroy();
    // An "error" event with no listener would end the process. Each command reports its own failure.
    const client = makeClient(this.options).on("error", () => {});
    this.link = { client, ready: client.connect() };
  }
}
