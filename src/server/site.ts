import { setMaxListeners } from "node:events";
import { type App, defaultLimits, type Limits, limitMistakes, type Route, withLimits } from "../core/index.js";
import type { SiteSettings } from "../http/exchange.js";
import { type ProxyOptions, type ProxySettings, proxySettings } from "../http/proxy.js";
import { URIPathResolver } from "../routing/resolver.js";

/** The options of every way to answer HTTP requests. */
export interface HandlerOptions extends ProxyOptions {
  /** Shows a 5xx's cause to the client. Never in production. */
  debug?: boolean;
  /** Limits for every route that sets no others. */
  limits?: Limits;
  /** Refuses to start on a warning of `check` too, and not only on an error. */
  strict?: boolean;
}

/** The options of a handler, whose server is someone else's. */
export interface EmbedOptions extends HandlerOptions {
  /** Abort it when that server starts to shut down: readiness then turns false, and event streams end. */
  draining?: AbortSignal;
}

interface Hooks {
  /** The `@before` and `@after` routes, if there are any. The first of each whose `When` holds runs. */
  before?: readonly Route[];
  after?: readonly Route[];
  /** Whether any step runs for a request that matches no route. */
  runForUnmatched: boolean;
}

/** An app as one server or handler runs it. */
export class Site implements SiteSettings {
  readonly limits: Required<Limits>;
  readonly proxy: ProxySettings | undefined;
  readonly debug: boolean;
  private readonly drainer = new AbortController();
  readonly draining: AbortSignal = this.drainer.signal;
  /** The same as `draining.aborted`, and quicker to read. */
  stopping = false;
  /** The `Keep-Alive` header, where the server closes idle connections itself. */
  keepAlive: string | undefined = undefined;
  address: string | undefined = undefined;
  /** Requests that are not over yet, counting those whose client has left. */
  activeRequests = 0;
  private readonly ownPatterns: URIPathResolver;
  private knownHooks: Hooks & { version: number } = { version: -1, runForUnmatched: false };

  constructor(
    readonly app: App,
    options: EmbedOptions,
  ) {
    const [mistake] = limitMistakes(options.limits ?? {});
    if (mistake) throw new TypeError(`In the option "limits", ${mistake}`);
    this.limits = withLimits(defaultLimits, options.limits ?? {});
    this.proxy = proxySettings(options);
    this.debug = options.debug === true;
    this.ownPatterns = new URIPathResolver(app.registry);
    setMaxListeners(0, this.draining);
    if (options.draining?.aborted) this.startDraining();
    else options.draining?.addEventListener("abort", () => this.startDraining());
  }

  startDraining(): void {
    this.stopping = true;
    this.drainer.abort();
  }

  get patterns(): URIPathResolver {
    const { resolver } = this.app.router;
    return resolver instanceof URIPathResolver ? resolver : this.ownPatterns;
  }

  /** Whether the user's own resolver decides, which knows only names and not paths. */
  get resolvesByName(): boolean {
    const { resolver } = this.app.router;
    return resolver !== undefined && resolver.resolve !== URIPathResolver.prototype.resolve;
  }

  get hooks(): Hooks {
    const { registry } = this.app;
    if (this.knownHooks.version !== registry.version) {
      const [before, after] = ["@before", "@after"].map((name) => registry.find(name) && registry.named(name));
      const runForUnmatched = Boolean(before ?? after ?? registry.find("@404") ?? registry.find("@error"));
      this.knownHooks = { version: registry.version, before, after, runForUnmatched };
    }
    return this.knownHooks;
  }
}
