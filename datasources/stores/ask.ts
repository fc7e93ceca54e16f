import { type Context, FatalError, type MaybePromise } from "../../src/core/index.js";
import { HttpError } from "../../src/http/http-error.js";
import type { Store } from "./store.js";

const PATIENCE_MS = 1500;
/** What a request that has already waited in vain gives any other store, so that it still ends within 2 s. */
const LAST_PATIENCE_MS = 200;
/** A request that lives on, as a WebSocket's does, tries again after this. */
const OUTAGE_MS = 2000;

/** What one request knows of a store that failed it. */
interface Outage {
  store?: Store;
  error?: HttpError;
  until: number;
}

const noOutage = (): Outage => ({ until: 0 });

/** The given store, or the datasource of the given name. */
export function storeOf(cxt: Context, store: Store | string = "store"): Store {
  const found = typeof store === "string" ? cxt.datasource<Store>(store) : store;
  if (typeof found?.increment === "function") return found;
  throw new FatalError(
    `${typeof store === "string" ? `The datasource "${store}"` : 'The given "store"'} is not a store. ` +
      "Use memoryStore(), sqlStore(db), redisStore({ url }) or an object with the methods of Store.",
  );
}

/** Why `storeOf` would fail, if it would. A missing datasource is no mistake yet, as a request may bring it. */
export function storeMistake(cxt: Context, store: Store | string): string | undefined {
  try {
    if (typeof store !== "string" || cxt.datasource(store)) storeOf(cxt, store);
    return undefined;
  } catch (error) {
    return (error as Error).message;
  }
}

/**
 * Calls a store for a request. A store that fails or hangs gives a 503, and the request does not wait for it twice.
 * A synchronous store gets no promise and no timer.
 *
 * @example
 * const { count } = await askStore(cxt, "store", (store) => store.increment("votes", "tea", 3600));
 */
export function askStore<T>(
  cxt: Context,
  given: Store | string | undefined,
  call: (store: Store) => MaybePromise<T>,
): MaybePromise<T> {
  const store = storeOf(cxt, given);
  const outage = cxt.once(noOutage, noOutage);
  const recent = outage.until > 0 && performance.now() < outage.until;
  if (recent && outage.store === store) throw outage.error;
  try {
    const answer = call(store.within?.(cxt) ?? store);
    if (typeof (answer as Promise<T> | undefined)?.then !== "function") return answer;
    return inTime(answer as Promise<T>, recent ? LAST_PATIENCE_MS : PATIENCE_MS).catch((cause) => {
      throw unavailable(outage, store, cause);
    });
  } catch (cause) {
    throw unavailable(outage, store, cause);
  }
}

function unavailable(outage: Outage, store: Store, cause: unknown): HttpError {
  const message = `The store is unavailable: ${(cause as Error | undefined)?.message || cause}`;
  const error = new HttpError(503, message, { code: "store-unavailable", cause, headers: { "retry-after": 1 } });
  Object.assign(outage, { store, error, until: performance.now() + OUTAGE_MS });
  return error;
}

/** Settles as `answer` does, or rejects when the time is up. */
export function inTime<T>(answer: PromiseLike<T>, ms: number): Promise<T> {
  return new Promise((resolve, reject) => {
    // After a stall of this process, timers run before the sockets are read, where the answer may be waiting.
    const timer = setTimeout(() => setImmediate(reject, new Error(`no answer in ${ms / 1000} s`)), ms);
    answer.then(resolve, reject).then(() => clearTimeout(timer));
  });
}
