/** A queue that is filled by events and read with `for await`. Unlike a generator, it can end while its reader waits. */
export class Mailbox<T> implements AsyncIterableIterator<T> {
  /** The size of the unread items. */
  bytes = 0;
  private items: { open: () => T; bytes: number }[] = [];
  private readers: (() => void)[] = [];
  private ended: { error?: Error } | undefined;

  constructor(private readonly hooks: { onRead?(): void; onEnd?(): void }) {}

  /** Adds an item, which is made only when it is read. */
  put(open: () => T, bytes: number): void {
    if (this.ended) return;
    this.items.push({ open, bytes });
    this.bytes += bytes;
    this.readers.shift()?.();
  }

  /** Takes no more items. The reader gets those that are there, and then the error, if any. */
  end(error?: Error): void {
    if (this.ended) return;
    this.ended = { error };
    for (const wake of this.readers.splice(0)) wake();
    this.hooks.onEnd?.();
  }

  async next(): Promise<IteratorResult<T>> {
    while (this.items.length === 0 && !this.ended) await new Promise<void>((wake) => this.readers.push(wake));
    const item = this.items.shift();
    if (!item && this.ended?.error) throw this.ended.error;
    if (!item) return { done: true, value: undefined };
    this.bytes -= item.bytes;
    this.hooks.onRead?.();
    return { done: false, value: item.open() };
  }

  [Symbol.asyncIterator](): this {
    return this;
  }
}
