import { FatalError } from "../context/interrupts.js";
import type { Lifetime } from "../context/lifetime.js";

/** After the abort, the time that a job gets to see its signal and roll back. */
const LAST_MS = 250;

/** The jobs of one app that have outlived their requests, running or waiting. */
export class Jobs {
  private readonly open = new Map<Lifetime, { done: Promise<void>; onCut(): void }>();

  add(lifetime: Lifetime, done: Promise<void>, onCut: () => void): void {
    this.open.set(lifetime, { done: done.finally(() => this.open.delete(lifetime)), onCut });
  }

  /** Resolves when there is none, counting those that the others start meanwhile. */
  async idle(): Promise<void> {
    while (this.open.size > 0) await Promise.allSettled(Array.from(this.open.values(), ({ done }) => done));
  }

  /** Waits for them, but at most `seconds`. Those that are left are then aborted. */
  async finish(seconds: number): Promise<void> {
    if (await this.idleWithin(seconds * 1000)) return;
    for (const [lifetime, { onCut }] of this.open) {
      if (!lifetime.signal.aborted) onCut();
      lifetime.abort(new FatalError("The app is shutting down."));
    }
    await this.idleWithin(LAST_MS);
  }

  private idleWithin(ms: number): boolean | Promise<boolean> {
    if (this.open.size === 0) return true;
    return new Promise((resolve) => {
      // A longer delay than 2^31 - 1 ms would fire at once.
      const timer = setTimeout(resolve, Math.min(ms, 2 ** 31 - 1), false);
      void this.idle().then(() => {
        clearTimeout(timer);
        resolve(true);
      });
    });
  }
}
