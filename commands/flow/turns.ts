/** The places of one route's jobs. A place is reserved first, and then either taken in turn or cancelled. */
export class Turns {
  private reserved = 0;
  private running = 0;
  private readonly waiting: (() => void)[] = [];

  /** False if all `places` are gone. */
  reserve(places: number): boolean {
    if (this.reserved >= places) return false;
    this.reserved++;
    return true;
  }

  cancel(): void {
    this.reserved--;
  }

  /** Runs `work` as soon as fewer than `most` others are running, in the order of arrival. */
  async take(most: number, work: () => Promise<void>): Promise<void> {
    // One that ends hands its turn straight on, so no newcomer gets in between.
    if (this.running >= most) await new Promise<void>((resolve) => this.waiting.push(resolve));
    else this.running++;
    try {
      await work();
    } finally {
      this.reserved--;
      const next = this.waiting.shift();
      if (next) next();
      else this.running--;
    }
  }
}
