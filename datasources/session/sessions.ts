import type { Context, Datasource, MaybePromise } from "../../src/core/index.js";
import { findExchange } from "../../src/http/exchange.js";
import { storeMistake } from "../stores/ask.js";
import type { Store } from "../stores/store.js";
import { type CookieAttributes, cookieMistake } from "./cookie-line.js";
import { RequestSession } from "./request-session.js";
import type { Settings } from "./saved-session.js";
import { ENCRYPTED, makeSeal, type Opened, type Seal, type Secret, SIGNED } from "./seal.js";
import type { Session, SessionSource } from "./session.js";

export interface SessionOptions {
  /** To change it without ending any session, give a list with the new one first. */
  secret: Secret;
  /** A store, or the name of a datasource that is one. `"store"` by default. */
  store?: Store | string;
  /** A session ends when no request has used it for this long. 7 days by default. */
  idleSeconds?: number;
  /** A session ends this long after it started or was regenerated, however much it is used. 30 days by default. */
  absoluteSeconds?: number;
  /** The cookie is named `session` by default. With `persistent: false` it goes when the browser closes. */
  cookie?: CookieAttributes & { name?: string; persistent?: boolean };
}

const DAY = 86_400;
const MOST_REMEMBERED = 10_000;

class Sessions implements Datasource, SessionSource {
  readonly about: Datasource["about"] = { headers: () => ["cookie"], secret: () => true };
  private readonly settings: Settings;

  constructor(options: SessionOptions, seal: Seal, store: Settings["store"]) {
    const { idleSeconds = 7 * DAY, absoluteSeconds = 30 * DAY, cookie = {} } = options;
    for (const [name, seconds] of Object.entries({ idleSeconds, absoluteSeconds })) {
      if (!Number.isFinite(seconds) || seconds <= 0) {
        throw new RangeError(`A session's "${name}" must be a finite number above 0, not ${seconds}.`);
      }
    }
    this.settings = { seal, store, idleSeconds, absoluteSeconds, cookie, name: cookie.name ?? "session" };
  }

  open(cxt: Context): MaybePromise<Session> {
    // A request has one session, whichever of its jobs asks first.
    return cxt
      .forRequest()
      .once(this, () => new RequestSession(this.settingsFor(cxt), cxt))
      .ready(cxt);
  }

  value(key: string, cxt: Context): unknown {
    if (!findExchange(cxt)) return undefined;
    const opened = this.open(cxt);
    return opened instanceof Promise ? opened.then((loaded) => read(loaded, key)) : read(opened, key);
  }

  mistake(cxt: Context): string | undefined {
    const { name, cookie, store } = this.settings;
    if (typeof store === "string" && !cxt.datasource(store)) {
      return `The sessions' store is the datasource "${store}", which the app does not have.`;
    }
    return cookieMistake(name, cookie) ?? (store === undefined ? undefined : storeMistake(cxt, store));
  }

  close(): unknown {
    const { store } = this.settings;
    return typeof store === "object" ? store.close?.() : undefined;
  }

  /** A later step may be in a scope with another `store`, and must save to the one that the session came from. */
  private settingsFor(cxt: Context): Settings {
    const { settings } = this;
    const store = typeof settings.store === "string" && cxt.datasource<Store>(settings.store);
    return store ? { ...settings, store } : settings;
  }
}

function read(session: Session, key: string): unknown {
  return key === "" ? session.all() : session.get(key);
}

/** Checking a signature costs more than the rest of a small request, so the cookies that passed are remembered. */
function remembering({ seal, open }: Seal): Seal {
  const genuine = new Map<string, Opened>();
  return {
    seal,
    open(name, sealed) {
      const known = genuine.get(sealed);
      if (known) return known;
      const opened = open(name, sealed);
      if (genuine.size >= MOST_REMEMBERED) genuine.clear();
      // The copy lets go of the whole Cookie header, which a slice of it would keep alive.
      if (opened) genuine.set(Buffer.from(sealed).toString(), opened);
      return opened;
    },
  };
}

/**
 * Sessions in a store, found by a signed cookie. Nothing is loaded until a route reads or changes its session.
 *
 * @example
 * app.context.addDatasource("session", sessions({ secret }));
 */
export function sessions(options: SessionOptions): Datasource {
  // An id is random and must be in the store, so even a short secret lets nobody make one up.
  return new Sessions(options, remembering(makeSeal(SIGNED, "session", options?.secret, 1)), options.store ?? "store");
}

/**
 * Sessions that are kept whole in an encrypted cookie, and need no store. They hold under 3 KB, parallel requests
 * overwrite each other's changes, and a copy of the cookie stays good until it expires.
 *
 * @example
 * app.context.addDatasource("session", cookieSessions({ secret }));
 */
export function cookieSessions(options: Omit<SessionOptions, "store">): Datasource {
  return new Sessions(options, makeSeal(ENCRYPTED, "session", options?.secret), undefined);
}
