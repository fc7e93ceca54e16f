import { type Context, type MaybePromise, ParameterError } from "../../src/core/index.js";
import { type Exchange, exchange } from "../../src/http/exchange.js";
import { HttpError } from "../../src/http/http-error.js";
import { rollback } from "../sql/open-transactions.js";
import { askStore } from "../stores/ask.js";
import { type Changes, type Store, withChanges } from "../stores/store.js";
import { cookieLine } from "./cookie-line.js";
import {
  type Found,
  findSession,
  renew,
  type Saved,
  type Settings,
  secondsIdle,
  secondsLeft,
  secondsToKeep,
  USE,
  update,
} from "./saved-session.js";
import type { Opened } from "./seal.js";
import { openCookies } from "./sent-cookies.js";
import type { FlashMessage, Session } from "./session.js";

// Each value and each message is a field of its own, so that the changes of parallel requests merge.
const VALUE = ".";
const FLASH = "!";
/** Messages that no page ever shows must not make a session grow for ever. */
const MOST_FLASHES = 20;

/** One request's view of a session: what was saved, and this request's changes over it. */
export class RequestSession implements Session {
  private readonly exchange: Exchange;
  private readonly sent: readonly Opened[];
  private loading: Promise<Session> | undefined = undefined;
  private saved: Saved | undefined = undefined;
  private changes: Map<string, string | undefined> | undefined = undefined;
  /** The id of a session that the next save makes. */
  private newId: string | undefined = undefined;
  /** The ids of the sessions that the next save removes. */
  private endedIds: readonly string[] = [];
  /** Our `Set-Cookie` on the reply, and the one to go back to if the changes are dropped. */
  private line: string | undefined = undefined;
  private settledLine: string | undefined = undefined;
  /** `regenerate` was called, so the changes hold a privilege that a refused request must not gain. */
  private raised = false;
  private hooked = false;
  private saving: Promise<unknown> | undefined = undefined;

  constructor(
    private readonly settings: Settings,
    private cxt: Context,
  ) {
    this.exchange = exchange(cxt);
    this.exchange.reply.vary("Cookie");
    this.sent = openCookies(this.exchange.request, settings.name, settings.seal);
    const found = findSession(cxt, settings, this.sent);
    const loaded = found instanceof Promise ? found.then((later) => this.adopt(later)) : this.adopt(found);
    if (loaded instanceof Promise) this.loading = loaded.then(() => this);
  }

  ready(cxt: Context): MaybePromise<Session> {
    this.cxt = cxt;
    return this.loading ?? this;
  }

  get id(): string | undefined {
    return this.newId ?? this.saved?.id;
  }

  get<T>(key: string): T | undefined {
    const field = VALUE + key;
    const json = this.changes?.has(field) ? this.changes.get(field) : this.saved?.entry.get(field);
    return json === undefined ? undefined : JSON.parse(json);
  }

  set(key: string, value: unknown): void {
    this.change(VALUE + key, JSON.stringify(value));
  }

  delete(key: string): void {
    this.change(VALUE + key, undefined);
  }

  all(): Record<string, unknown> {
    return Object.fromEntries(this.fields(VALUE).map(([field, json]) => [field.slice(1), JSON.parse(json)]));
  }

  start(): void {
    if (this.id === undefined) this.takeNewId();
  }

  regenerate(): void {
    this.raised = true;
    this.takeNewId();
  }

  destroy(): void {
    if (this.saved) {
      // If the browser sent a second live session, that one would sign the user back in.
      this.endedIds = [...this.endedIds, this.saved.id, ...this.sent.map(({ value }) => value)];
    }
    this.saved = this.changes = this.newId = undefined;
    this.sendCookie();
    this.settledLine = this.line;
    this.saveLater();
  }

  flash(message: string, kind = "info"): void {
    const waiting = this.fields(FLASH);
    for (const [field] of waiting.slice(0, 1 - MOST_FLASHES)) this.change(field, undefined);
    const place = Number.parseInt(waiting.at(-1)?.[0].slice(1) ?? "0", 10) + 1;
    this.change(`${FLASH}${`${place}`.padStart(8, "0")}-${randomText(6)}`, JSON.stringify({ kind, message }));
  }

  takeFlashes(): FlashMessage[] {
    return this.fields(FLASH).map(([field, json]) => {
      this.change(field, undefined);
      return JSON.parse(json);
    });
  }

  save(): Promise<void> {
    const saving = this.saving ? this.saving.then(() => this.write()) : this.write();
    this.saving = saving.catch(() => {});
    return saving;
  }

  private takeNewId(): void {
    this.newId = randomText(24);
    this.change("started", `${Date.now()}`);
  }

  private adopt(found: Found | undefined): MaybePromise<unknown> {
    if (!found) return undefined;
    const { idleSeconds, store } = this.settings;
    this.saved = found;
    // To save writes, the expiry is renewed at most once in a hundredth of the idle time.
    const due = secondsIdle(found.entry) > idleSeconds / 100;
    if (found.stale || (due && store === undefined)) this.sendCookie();
    this.settledLine = this.line;
    // Now and not at the end: a session that is nearly idle must not expire under the request that uses it.
    return due && store !== undefined ? renew(this.cxt, this.settings, found) : undefined;
  }

  private fields(prefix: string): [string, string][] {
    const found = [...withChanges(this.saved?.entry, this.changes)].filter(([field]) => field.startsWith(prefix));
    return found.sort(([one], [other]) => (one < other ? -1 : 1));
  }

  private change(field: string, json: string | undefined): void {
    if (json === undefined && this.id === undefined) return;
    this.start();
    const inCookie = this.settings.store === undefined;
    this.changes ??= new Map();
    // The cookie goes on the reply at once, for a command that writes the response itself. One that has grown too
    // large throws here, before the change is recorded.
    if (inCookie || field === "started") this.sendCookie(new Map(this.changes).set(field, json));
    this.changes.set(field, json);
    this.saveLater();
  }

  private sendCookie(changes?: Changes): void {
    const { name, seal, store, cookie } = this.settings;
    const { id, exchange } = this;
    if (id === undefined) {
      this.putLine(cookieLine(exchange.request, name, "", 0, cookie));
      return;
    }
    const entry = withChanges(this.saved?.entry, changes).set("seen", `${Date.now()}`);
    const sealed = seal.seal(name, store === undefined ? JSON.stringify([id, Object.fromEntries(entry)]) : id);
    const maxAge = cookie.persistent === false ? undefined : secondsLeft(this.settings, entry);
    this.putLine(cookieLine(exchange.request, name, sealed, maxAge, cookie));
  }

  private putLine(line: string | undefined): void {
    const { reply } = this.exchange;
    const lines = [reply.headers()["set-cookie"] ?? []].flat().filter((each) => each !== this.line);
    if (line !== undefined) lines.push(line);
    if (lines.length > 0) reply.setHeader("set-cookie", lines);
    else reply.removeHeader("set-cookie");
    this.line = line;
  }

  private saveLater(): void {
    if (this.hooked) return;
    this.hooked = true;
    const cxt = this.cxt.forRequest();
    // What an error route changes, it changes knowing of the failure.
    const known = cxt.get("error");
    const settle = (error: Error | undefined): Promise<void> => {
      const fragile = this.raised || rollback(cxt).happened;
      this.hooked = this.raised = false;
      this.cxt = cxt;
      if (error && error !== known && (fragile || !isRefusal(error))) this.dropChanges();
      return this.save();
    };
    // The second hook goes to the end of the line, so a transaction has ended by then, and its failure is known.
    cxt.onCommit(() => cxt.onCommit(settle));
  }

  private dropChanges(): void {
    this.changes = this.newId = undefined;
    this.putLine(this.settledLine);
  }

  private async write(): Promise<void> {
    const { saved, newId, endedIds, id, line } = this;
    const changes = this.changes && new Map(this.changes);
    let entry = withChanges(saved?.entry, changes);
    try {
      if (this.settings.store !== undefined) {
        this.endedIds = [];
        for (const endedId of new Set(endedIds)) await this.ask((store) => store.delete(USE, endedId));
        if (newId !== undefined) entry = await this.create(newId, saved?.id, changes);
        else if (saved && changes?.size) await this.ask((store) => update(store, this.settings, saved, changes));
      }
    } catch (error) {
      this.dropChanges();
      throw error;
    }
    if (id === undefined) return;
    // The request may have gone on changing the session while the store was at work.
    if (this.id === undefined) {
      this.endedIds = [...this.endedIds, id];
      return;
    }
    this.saved = { id, entry };
    this.settledLine = line;
    if (this.newId === newId) this.newId = undefined;
    for (const [field, json] of changes ?? []) if (this.changes?.get(field) === json) this.changes?.delete(field);
  }

  /** The old entry is read afresh: it has the changes of parallel requests, and is gone if one of them logged out. */
  private async create(id: string, oldId: string | undefined, changes?: Changes): Promise<Map<string, string>> {
    const old = oldId === undefined ? undefined : await this.ask((store) => store.get(USE, oldId));
    const entry = withChanges(old, changes).set("version", "1").set("seen", `${Date.now()}`);
    await this.ask((store) => store.set(USE, id, entry, secondsToKeep(this.settings, entry)));
    if (oldId !== undefined) await this.ask((store) => store.delete(USE, oldId));
    return entry;
  }

  private ask<T>(call: (store: Store) => MaybePromise<T>): MaybePromise<T> {
    return askStore(this.cxt, this.settings.store, call);
  }
}

/** A 4xx is an answer that the route chose, and no breakdown. */
function isRefusal(error: Error): boolean {
  return error instanceof HttpError ? error.status < 500 : error instanceof ParameterError && error.byCaller;
}

function randomText(bytes: number): string {
  return Buffer.from(crypto.getRandomValues(new Uint8Array(bytes))).toString("base64url");
}
