import type { Context, MaybePromise } from "../../src/core/index.js";
import { askStore } from "../stores/ask.js";
import type { Changes, Entry, Store } from "../stores/store.js";
import type { CookieAttributes } from "./cookie-line.js";
import type { Opened, Seal } from "./seal.js";

export interface Settings {
  readonly seal: Seal;
  /** Undefined when the cookie holds the whole session. */
  readonly store: Store | string | undefined;
  readonly idleSeconds: number;
  readonly absoluteSeconds: number;
  readonly name: string;
  readonly cookie: CookieAttributes & { persistent?: boolean };
}

/** A session as it was loaded or last saved. */
export interface Saved {
  readonly id: string;
  readonly entry: Entry;
}

/** A live session. It is `stale` if its cookie was sealed with an old secret. */
export interface Found extends Saved {
  readonly stale: boolean;
}

export const USE = "session";

/** The first live session among a request's cookies. It is synchronous if the store is. */
export function findSession(
  cxt: Context,
  settings: Settings,
  sent: readonly Opened[],
): MaybePromise<Found | undefined> {
  if (settings.store === undefined) return findInCookies(settings, sent);
  const [cookie] = sent;
  if (!cookie) return undefined;
  const orNext = (entry: Entry | undefined): MaybePromise<Found | undefined> =>
    entry && isLive(settings, entry)
      ? { id: cookie.value, entry, stale: cookie.stale }
      : findSession(cxt, settings, sent.slice(1));
  const entry = askStore(cxt, settings.store, (store) => store.get(USE, cookie.value));
  return entry instanceof Promise ? entry.then(orNext) : orNext(entry);
}

function findInCookies(settings: Settings, sent: readonly Opened[]): Found | undefined {
  let found: Found | undefined;
  for (const { value, stale } of sent) {
    const [id, fields] = JSON.parse(value) as [string, Record<string, string>];
    const entry = new Map(Object.entries(fields));
    // Of two copies of one session, the later has the changes.
    const better = !found || (id === found.id && Number(entry.get("seen")) > Number(found.entry.get("seen")));
    if (better && isLive(settings, entry)) found = { id, entry, stale };
  }
  return found;
}

function isLive(settings: Settings, entry: Entry): boolean {
  return secondsIdle(entry) < settings.idleSeconds && secondsLeft(settings, entry) > 0;
}

export function secondsIdle(entry: Entry): number {
  return (Date.now() - Number(entry.get("seen"))) / 1000;
}

export function secondsLeft({ absoluteSeconds }: Settings, entry: Entry): number {
  return absoluteSeconds - (Date.now() - Number(entry.get("started"))) / 1000;
}

export function secondsToKeep(settings: Settings, entry: Entry): number {
  return Math.max(Math.min(settings.idleSeconds, secondsLeft(settings, entry)), 0.001);
}

/** Writes some changes, and renews the session's expiry. */
export function update(
  store: Store,
  settings: Settings,
  { id, entry }: Saved,
  changes?: Changes,
): MaybePromise<unknown> {
  return store.update(USE, id, new Map(changes).set("seen", `${Date.now()}`), secondsToKeep(settings, entry));
}

/** Renews the expiry, if the store allows. A full one still reads and deletes, which is all that signing out needs. */
export function renew(cxt: Context, settings: Settings, saved: Saved): MaybePromise<unknown> {
  const warn = (err: unknown): void => cxt.log.warn({ err }, "The store refused to renew a session's expiry.");
  return askStore(cxt, settings.store, (store) => {
    try {
      const written = update(store, settings, saved) as Partial<Promise<unknown>> | undefined;
      return written?.then?.(undefined, warn);
    } catch (err) {
      return warn(err);
    }
  });
}
