import { inTime } from "../stores/ask.js";
import { Link, type RedisOptions, SILENCE_MS } from "./link.js";

/** How a server that is no longer the primary refuses a command. Redis 6 wraps this in a script's error. */
const DEMOTED = /(^|-)(READONLY|MASTERDOWN) /;

/**
 * A connection that is made when a command needs one. Nothing is queued and nothing runs in the background while
 * Redis is down, and the first command after it is back succeeds.
 */
export class RedisConnection {
  private link: Link | undefined = undefined;
  /** How many commands wait on each link. One that has been replaced stays until they are answered. */
  private readonly waiting = new Map<Link, number>();
  private closed = false;

  constructor(private readonly options: RedisOptions) {
    if (!/^rediss?:\/\//.test(options?.url)) throw new TypeError('"url" must start with redis:// or rediss://.');
  }

  async send<T>(command: string[]): Promise<T> {
    const link = this.connected();
    try {
      return await this.sendOn<T>(link, command);
    } catch (error) {
      if (!DEMOTED.test((error as Error).message)) throw error;
      // After a failover the URL leads to the new primary. The command was refused, so it is safe to repeat.
      this.retire(link);
      return this.sendOn<T>(this.connected(), command);
    }
  }

  /** Makes the next command connect anew if the server has become a replica. For commands that a replica accepts. */
  async leaveReplica(): Promise<void> {
    const { link } = this;
    if (!link?.open) return;
    // Unlike ROLE, HELLO needs no permission. A server too old to know it is taken for a primary.
    const facts = await this.sendOn<unknown[]>(link, ["HELLO", "2"]).catch((): unknown[] => []);
    if (facts[facts.indexOf("role") + 1] === "replica") this.retire(link);
  }

  close(): void {
    this.closed = true;
    for (const link of [this.link, ...this.waiting.keys()]) link?.cut();
  }

  private connected(): Link {
    if (this.closed) throw new Error("The connection to Redis has been closed.");
    if (this.link?.open) return this.link;
    this.link?.cut();
    this.link = new Link(this.options);
    return this.link;
  }

  private retire(link: Link): void {
    if (this.link === link) this.link = undefined;
    if (!this.waiting.has(link)) link.cut();
  }

  private async sendOn<T>(link: Link, command: string[]): Promise<T> {
    this.waiting.set(link, (this.waiting.get(link) ?? 0) + 1);
    let answered = false;
    const answer = link.ready
      .then(() => link.client.sendCommand<T>(command))
      .finally(() => {
        answered = true;
      });
    try {
      return await inTime(answer, SILENCE_MS);
    } finally {
      const others = (this.waiting.get(link) as number) - 1;
      if (others > 0) this.waiting.set(link, others);
      else this.waiting.delete(link);
      // A peer that vanished leaves the socket open, and TCP takes minutes to notice.
      if (!answered || (others === 0 && link !== this.link)) link.cut();
    }
  }
}
