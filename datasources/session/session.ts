import { type Context, FatalError, type MaybePromise } from "../../src/core/index.js";

export interface FlashMessage {
  kind: string;
  message: string;
}

/** One visitor's session, as one request sees it. Its changes are saved before the reply leaves. */
export interface Session {
  /** Undefined until the session starts. It changes with `regenerate`. */
  readonly id: string | undefined;
  /** A copy of the value: to change it, `set` it again. */
  get<T = unknown>(key: string): T | undefined;
  /** Keeps a value as JSON, and starts the session if there is none. `undefined` deletes the key. */
  set(key: string, value: unknown): void;
  delete(key: string): void;
  /** Every value by its key. */
  all(): Record<string, unknown>;
  /** Starts an empty session if there is none. */
  start(): void;
  /** Moves the values to a new id and ends the old one. Call it whenever the visitor gains a privilege. */
  regenerate(): void;
  /** Ends the session. A later `set` starts another. */
  destroy(): void;
  /** Leaves a message for a later page. */
  flash(message: string, kind?: string): void;
  /** Removes the waiting messages and returns them, oldest first. */
  takeFlashes(): FlashMessage[];
  /** Saves now. Only a command that writes to `http.ResponseWriter` itself, or outlives the reply, needs it. */
  save(): Promise<void>;
}

export interface SessionSource {
  open(cxt: Context): MaybePromise<Session>;
  /** Why sessions cannot work in this scope, if they cannot. */
  mistake?(cxt: Context): string | undefined;
}

/**
 * The session of this request, loaded on the first call. `datasource` is the name that `sessions()` was added under.
 *
 * @example
 * const Visit = async (cxt: Context) => (await session(cxt)).set("visited", true);
 */
export function session(cxt: Context, datasource = "session"): MaybePromise<Session> {
  const source = cxt.datasource<Partial<SessionSource>>(datasource);
  if (source?.open) return source.open(cxt);
  throw new FatalError(`There are no sessions. Add them: context.addDatasource("${datasource}", sessions({ secret }))`);
}
