/**
 * Gives out the turns at a SQLite database's one writing connection. A single statement goes before any waiting
 * transaction, so that a queue of those does not keep a session from being saved.
 */
export class WriteLock {
  held = false;
  private readonly statements: Waiter[] = [];
  private readonly transactions: Waiter[] = [];
  private timer: NodeJS.Timeout | undefined = undefined;

  constructor(private readonly seconds: number) {}

  async take(kind: "statements" | "transactions"): Promise<void> {
    if (this.held) {
      this.timer ??= setTimeout(() => this.giveUp(), this.seconds * 1000);
      await new Promise<void>((resolve, reject) => this[kind].push({ resolve, reject }));
    }
    this.held = true;
  }

  release(): void {
    const next = this.statements.shift() ?? this.transactions.shift();
    if (next) {
      // A long queue is no fault as long as it moves.
      this.timer?.refresh();
      // The pause lets this process read its sockets, and another one take the file.
      setImmediate(next.resolve);
    } else {
      clearTimeout(this.timer);
      this.timer = undefined;
      this.held = false;
    }
  }

  private giveUp(): void {
    this.timer = undefined;
    const error = new Error(
      `A transaction has kept the database busy for ${this.seconds} s (limit "busySeconds"). ` +
        "After a Transaction step, take the database from the context, which gives the transaction.",
    );
    for (const waiter of [...this.statements.splice(0), ...this.transactions.splice(0)]) waiter.reject(error);
  }
}

interface Waiter {
  resolve(): void;
  reject(error: Error): void;
}
