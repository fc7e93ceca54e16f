import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import {
  type App,
  type Context,
  FatalError,
  Layer,
  Lifetime,
  type Limits,
  type LogLevel,
  type MaybePromise,
  mountedName,
  type Route,
  type Setting,
} from "../core/index.js";
import { splitPath } from "../routing/path.js";
import type { URIPathResolver } from "../routing/resolver.js";
import { type UrlValues, urlFor } from "../routing/url-for.js";
import { HttpError, statusOf, withStatus } from "./http-error.js";
import type { ProxySettings } from "./proxy.js";
import { Reply } from "./reply.js";
import { HttpRequest } from "./request.js";
import { stringifyJSON } from "./stringify.js";
import type { Wire } from "./wire.js";

/** What all the requests of one server or handler share. */
export interface SiteSettings {
  readonly app: App;
  readonly patterns: URIPathResolver;
  readonly limits: Readonly<Required<Limits>>;
  /** Absent when the app is behind no proxy that it knows of. */
  readonly proxy: ProxySettings | undefined;
  readonly debug: boolean;
  readonly draining: AbortSignal;
  /** Where the server listens, once it does. */
  readonly address: string | undefined;
}

/** Takes over the connection of a request that asked to upgrade. The request is over when its promise settles. */
export type UpgradeHandler = (request: IncomingMessage, socket: Duplex, head: Buffer) => MaybePromise<unknown>;

/** One HTTP request and its reply. */
export abstract class Exchange extends Lifetime {
  readonly request: HttpRequest;
  readonly reply = new Reply();
  /** The route that the request matched, before any reroute. */
  route: Route | undefined = undefined;
  /** @internal The resolver found no route. */
  unmatched = false;
  /** @internal */
  readonly site: SiteSettings;
  /** @internal */
  readonly cxt: Context;
  /** @internal The method as it was sent, which decides whether the reply has a body. */
  readonly sentMethod: string;
  private outerBase: string;

  /** @internal */
  constructor(site: SiteSettings, method: string, target: string, base: string) {
    super(site.limits);
    const { context } = site.app;
    this.site = site;
    this.sentMethod = method;
    this.outerBase = base;
    this.request = new HttpRequest(this as unknown as Exchange & Wire, method, target, base);
    this.cxt = context.over(new Layer(context.shared.layer), this, this);
  }

  /** Aborts when the server starts to shut down. A reply that never ends by itself should end then. */
  get draining(): AbortSignal {
    return this.site.draining;
  }

  /** Whether the client left before it had the whole reply. Unlike `cxt.signal`, it costs nothing to ask. */
  abstract get clientLeft(): boolean;

  /** @internal Puts the path that a proxy has stripped back in front of the request's `base`. */
  prependBase(prefix: string): void {
    this.outerBase = prefix + this.outerBase;
    this.request.base = prefix + this.request.base;
    this.request.sentPath = prefix + this.request.sentPath;
  }

  /** @internal The request's context, as the step that started last sees it. */
  get stepContext(): Context {
    return this.setting?.cxt ?? this.cxt;
  }

  /** The URL of a route, with `basePath` and the path that this app is mounted under. */
  urlFor(name: string, values?: UrlValues): string {
    const { registry } = this.site.app;
    const own = mountedName(this.stepContext.mountPath, name);
    return this.outerBase + urlFor(registry, registry.find(own) ? own : name, values);
  }

  /** Whether `writer` is this request's own `http.ResponseWriter`. */
  owns(_writer: unknown): boolean {
    return false;
  }

  /**
   * Hands the connection to `handler` in place of a reply, unless the request still fails. Returns false if the
   * request did not ask for a WebSocket, or the transport has none.
   */
  upgrade(_handler: UpgradeHandler): boolean {
    return false;
  }

  /** @internal Sends the reply. It throws only while nothing has left, so that an error can take its place. */
  abstract deliver(): MaybePromise<void>;

  /** @internal Ends a request that cannot be answered at all. */
  abstract giveUp(): void;

  /** @internal Throws away the part of the request's body that was not read. */
  abstract discardBody(): void;

  /** @internal Resolves when the reply has left or the client has. */
  abstract delivered(): MaybePromise<void>;

  /** @internal */
  override provide(key: string): unknown {
    if (key === "server.Address") return this.site.address;
    return key === "route.RequestName" ? `${this.request.method} ${this.request.path}` : undefined;
  }

  /** @internal */
  override enter(setting: Setting, first: boolean): void {
    super.enter(setting, first);
    const { request } = this;
    const { cxt, ownLimits } = setting;
    if (cxt.scope || request.base !== this.outerBase) this.rebase(cxt.mountPath);
    if (first && ownLimits) request.openedBody?.recheck();
  }

  /** @internal */
  override giveAnswer(value: unknown, status: number | undefined): void {
    const { reply } = this;
    if (value === undefined) reply.dropBody();
    else reply.setHeader("content-type", "application/json; charset=utf-8");
    reply.body = value === undefined ? undefined : stringifyJSON(value);
    reply.status = status ?? reply.status;
  }

  /** @internal */
  override failureFor(routeName: string): Error | undefined {
    return /^@[45]\d\d$/.test(routeName) ? new HttpError(Number(routeName.slice(1))) : undefined;
  }

  /** @internal */
  override resolve(name: string, cxt: Context): Route | undefined {
    return this.site.patterns.matchName(name, cxt);
  }

  /** @internal */
  override levelOf(error: Error): LogLevel {
    const status = statusOf(withStatus(error));
    // A 503 with Retry-After is an answer that was planned, as in maintenance.
    const planned = error instanceof HttpError && error.cause === undefined && error.headers?.["retry-after"];
    return status < 500 || planned ? "debug" : "error";
  }

  /** Moves the prefix of a mounted app from the request's `path` to its `base`. */
  private rebase(prefix: string): void {
    const { request, outerBase } = this;
    const segments = (request.base.slice(outerBase.length) + request.path).split("/");
    const depth = prefix === "" ? 1 : splitPath(prefix).length + 1;
    request.base = outerBase + segments.slice(0, depth).join("/");
    request.path = `/${segments.slice(depth).join("/")}`;
  }
}

/** The request and reply of the HTTP request that this context serves, or undefined outside of one. */
export function findExchange(cxt: Context): Exchange | undefined {
  const root = cxt.lifetime?.root;
  return root instanceof Exchange ? root : undefined;
}

/**
 * The request and reply of the HTTP request that this context serves. Outside of one, it fails the step.
 *
 * @example
 * const NoCache = (cxt: Context) => exchange(cxt).reply.setHeader("cache-control", "no-store");
 */
export function exchange(cxt: Context): Exchange {
  const found = findExchange(cxt);
  if (found) return found;
  throw new FatalError("This command needs an HTTP request, and the route was not run by one.");
}
