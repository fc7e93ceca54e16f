import { setTimeout as sleep } from "node:timers/promises";

/** Tries again while another process has the file. SQLite's own busy timeout would stall every request meanwhile. */
export function whileBusy<T>(seconds: number, attempt: () => T): T | Promise<T> {
  try {
    return attempt();
  } catch (error) {
    if (!isBusy(error)) throw error;
    return tryUntil(performance.now() + seconds * 1000, attempt);
  }
}

export async function tryUntil<T>(deadline: number, attempt: () => T): Promise<T> {
  for (;;) {
    await sleep(1 + Math.random() * 2);
    try {
      return attempt();
    } catch (error) {
      if (!isBusy(error) || performance.now() > deadline) throw error;
    }
  }
}

export function isBusy(error: unknown): boolean {
  return String((error as { code?: string }).code).startsWith("SQLITE_BUSY");
}
