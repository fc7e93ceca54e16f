import { askStore } from "../../datasources/stores/ask.js";
import type { Count, Filled, Store } from "../../datasources/stores/store.js";
import { type Context, FatalError, type MaybePromise } from "../../src/core/index.js";

export interface Quota {
  readonly limit: number;
  readonly seconds: number;
}

export interface Verdict {
  readonly allowed: boolean;
  readonly remaining: number;
  /** Seconds until `remaining` next grows. */
  readonly wait: number;
}

/** Counts one request under a name. It is synchronous if the store is. */
type Limiter = (cxt: Context, store: Store, name: string, quota: Quota) => MaybePromise<Verdict>;

export const fixedWindow: Limiter = (cxt, store, name, { limit, seconds }) => {
  const judge = ({ count, seconds: wait }: Count): Verdict => ({
    allowed: count <= limit,
    remaining: Math.max(limit - count, 0),
    wait,
  });
  const counted = askStore(cxt, store, (asked) => asked.increment("limit", name, seconds));
  return counted instanceof Promise ? counted.then(judge) : judge(counted);
};

/** Buckets count in microseconds, and a longer time would not be exact in a double. */
const MOST_SMOOTH_SECONDS = 1e9;

/** Why a smooth limit cannot work with these settings, if it cannot. */
export function smoothMistake(store: Store | undefined, seconds: number | undefined): string | undefined {
  if (store && typeof store.fill !== "function") {
    return 'A smooth limit needs a store with the method fill. Add that method, or leave out "smooth".';
  }
  return Number(seconds) > MOST_SMOOTH_SECONDS
    ? `A smooth limit takes "seconds" up to 1e9, not ${seconds}.`
    : undefined;
}

export const leakyBucket: Limiter = (cxt, store, name, { limit, seconds }) => {
  const mistake = smoothMistake(store, seconds);
  if (mistake) throw new FatalError(mistake);
  if (limit < 1) return { allowed: false, remaining: 0, wait: seconds };
  const amount = Math.max(Math.floor((seconds * 1e6) / limit), 1);
  const judge = ({ added, level }: Filled): Verdict => {
    const used = Math.min(Math.max(Math.ceil(level / amount), 1), limit);
    return { allowed: added, remaining: added ? limit - used : 0, wait: (level - (used - 1) * amount) / 1e6 };
  };
  const filled = askStore(cxt, store, (asked) =>
    (asked as Required<Store>).fill("limit", name, amount, amount * limit),
  );
  return filled instanceof Promise ? filled.then(judge) : judge(filled);
};
