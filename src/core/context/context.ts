import type { Datasource } from "./datasource.js";
import type { RunningRoute, RunningStep } from "./forward.js";
import { FatalError } from "./interrupts.js";
import { Layer, type Origin, Values } from "./layer.js";
import type { CommitHook, Lifetime } from "./lifetime.js";
import type { Logger } from "./log.js";
import type { StepObserver } from "./observer.js";
import { type Captures, Progress } from "./progress.js";
import { addSource, allSources, allValues, holderIn, innerHolder, innerSource, type Scope, sourceIn } from "./scope.js";

/** What every view of one context shares. */
interface Shared {
  readonly layer: Layer;
  log: Logger;
  observers: readonly StepObserver[] | undefined;
  /** The run that was started in this very context, and not in one below it. */
  owner: Lifetime | undefined;
}

const DERIVED_KEYS = ["route.Name", "route.Description", "route.RequestName", "command.Name", "error"];
const NEVER_ABORTS = new AbortController().signal;
const borrowings = new WeakMap<object, Set<string>>();

/**
 * The values and datasources that a route's steps share. A request's context reads through to the app's, and what is
 * put into it reaches no other request. A step under `Provides` or `Mount` gets a view of it, with that scope added.
 */
export class Context {
  /** @internal */
  readonly shared: Shared;
  /** @internal */
  readonly progress: Progress;
  /** @internal */
  readonly scope: Scope | undefined;
  /** @internal */
  lifetime: Lifetime | undefined;

  /** @internal */
  constructor(shared: Shared, progress: Progress, scope: Scope | undefined, lifetime: Lifetime | undefined) {
    this.shared = shared;
    this.progress = progress;
    this.scope = scope;
    this.lifetime = lifetime;
  }

  /** @internal An app's context. The default sources lie under it, so a mounted app brings only what its user added. */
  static forApp(log: Logger, defaults: Record<string, object>): Context {
    const below = new Layer(undefined);
    below.sources = new Map(Object.entries(defaults));
    const shared = { layer: new Layer(below, true), log, observers: undefined, owner: undefined };
    return new Context(shared, new Progress(), undefined, undefined);
  }

  /** A logger of pino's shape. Set it on the app's context to replace the logger, or on a request's for that request. */
  get log(): Logger {
    return this.shared.log;
  }

  set log(log: Logger) {
    this.shared.log = log;
  }

  /** What the resolver captured from the request's name. */
  get captures(): Captures | undefined {
    return this.progress.captures;
  }

  set captures(captures: Captures | undefined) {
    this.progress.captures = captures;
  }

  /** The route that is running. */
  get route(): RunningRoute | undefined {
    return this.progress.route;
  }

  set route(route: RunningRoute | undefined) {
    this.progress.route = route;
  }

  /** The step that is running. */
  get step(): RunningStep | undefined {
    return this.progress.step;
  }

  /** The path that the running step's app is mounted under, or `""`. */
  get mountPath(): string {
    return this.scope?.prefixes.at(-1) ?? "";
  }

  /** @internal */
  get error(): Error | undefined {
    return this.progress.error;
  }

  /** The value under `key`, or `fallback` when there is none. */
  get<T = unknown>(key: string): T | undefined;
  get<T = unknown>(key: string, fallback: T): T;
  get(key: string, fallback?: unknown): unknown {
    const { layer } = this.shared;
    let value = layer.values?.[key];
    if (value === undefined && !layer.holds(key)) value = this.derived(key) ?? this.holder(key)?.values?.[key];
    return value === undefined ? fallback : value;
  }

  put(key: string, value: unknown): void {
    const { layer } = this.shared;
    layer.values ??= new Values();
    layer.values[key] = value;
    layer.origins?.delete(key);
  }

  has(key: string): boolean {
    return this.holder(key) !== undefined || this.derived(key) !== undefined;
  }

  /** A context with the same values and datasources, in the same request. What is put in one stays out of the other. */
  copy(): Context {
    const shared = { ...this.shared, layer: this.shared.layer.copy(), owner: undefined };
    return new Context(shared, Object.assign(new Progress(), this.progress), this.scope, this.lifetime);
  }

  /** A new, empty context that reads through to this one, as a request's does to the app's. */
  child(): Context {
    return this.over(new Layer(this.shared.layer), this.lifetime, undefined);
  }

  /** This context as the whole request has it. Inside a job, its `once` and hooks outlast the job, as a session must. */
  forRequest(): Context {
    const root = this.lifetime?.root;
    if (root === this.lifetime && !this.progress.caller) return this;
    return new Context(
      this.shared,
      Object.assign(new Progress(), this.progress, { caller: undefined }),
      this.scope,
      root,
    );
  }

  /** Every value, the app's included, without Node's request and response objects. */
  asObject(): Record<string, unknown> {
    const all = allValues(this.shared.layer, this.scope);
    for (const key of DERIVED_KEYS)
      if (!this.shared.layer.holds(key) && this.derived(key) !== undefined) all[key] = this.derived(key);
    return { ...all };
  }

  datasource<T extends object = Datasource>(name: string): T | undefined {
    const { scope } = this;
    const source =
      sourceIn(this.shared.layer, scope, name) ??
      this.borrow(this.shared.layer.innerSource(name) ?? (scope && innerSource(scope, name)), "datasource", name);
    return (source && this.standInFor(source)) as T | undefined;
  }

  /**
   * For the rest of the run, gives `replacement` wherever a name would give the datasource `source`, as a
   * transaction stands in for its database. To undo it, pass `source` twice.
   */
  standIn(source: object, replacement: object): void {
    const lifetime = this.running("standIn");
    lifetime.standIns ??= new Map();
    lifetime.standIns.set(source, replacement);
  }

  /** What stands in for a datasource now, or else the datasource itself. */
  standInFor<T extends object>(source: T): T {
    for (let run = this.lifetime; run; run = run.outer) {
      const replacement = (this.progress.standIns ?? run.standIns)?.get(source);
      if (replacement) return replacement as T;
    }
    return source;
  }

  /** Adds a datasource, or replaces the one of that name. Any object will do. */
  addDatasource(name: string, source: Datasource | object): void {
    addSource(this.shared.layer, this.scope, name, source);
  }

  /** Every datasource by name. */
  datasources(): Map<string, Datasource> {
    return allSources(this.shared.layer, this.scope);
  }

  /** Aborts when the client disconnects or the route times out, and at no other time. */
  get signal(): AbortSignal {
    return this.lifetime?.signal ?? NEVER_ABORTS;
  }

  /** Runs `hook` after the route and before the reply leaves. It gets the error, if any, and may throw to fail. */
  onCommit(hook: CommitHook): void {
    this.running("onCommit").onCommit(hook, this);
  }

  /** Runs `hook` when all is over and the reply has left. The last one added runs first. */
  defer(hook: () => unknown): void {
    this.running("defer").defer(hook, this);
  }

  /** What `make` returned the first time this request asked under `owner`. For a datasource's state per request. */
  once<T>(owner: object, make: () => T): T {
    return this.running("once").once(owner, make);
  }

  /** Watches every later step: of all requests on the app's context, of this request on a request's. */
  observe(observer: StepObserver, options?: { outermost?: boolean }): void {
    const earlier = this.shared.observers ?? [];
    this.shared.observers = options?.outermost ? [observer, ...earlier] : [...earlier, observer];
  }

  /** @internal A context with another top layer. `owner` is the run that starts in it, if one does. */
  over(layer: Layer, lifetime: Lifetime | undefined, owner: Lifetime | undefined): Context {
    const { log, observers } = this.shared;
    return new Context({ layer, log, observers, owner }, new Progress(), this.scope, lifetime);
  }

  /** @internal The same context, as a step in `scope` sees it. */
  view(scope: Scope | undefined): Context {
    return scope === this.scope ? this : new Context(this.shared, this.progress, scope, this.lifetime);
  }

  /** @internal An empty context of the same scope, straight over the app's, that belongs to no request. */
  detached(): Context {
    let app = this.shared.layer;
    while (!app.isApp && app.below) app = app.below;
    return this.over(new Layer(app), undefined, undefined);
  }

  /** @internal Adds a datasource that wins over every `Provides` too. */
  force(name: string, source: object): void {
    const { layer } = this.shared;
    this.addDatasource(name, source);
    layer.replaces = (layer.replaces ?? new Set()).add(name);
  }

  /** @internal Makes `error` the context's `error`, over anything a step put there. */
  fail(error: Error): void {
    this.progress.error = error;
    if (this.shared.layer.holds("error")) delete this.shared.layer.values?.error;
  }

  /** @internal Where the value of `key` came, or should have come, from. */
  originOf(key: string): Origin | undefined {
    let layer: Layer | undefined = this.shared.layer;
    while (layer && !layer.origins?.has(key) && !layer.holds(key)) layer = layer.below;
    return layer?.origins?.get(key);
  }

  /** @internal It holds until the next `put` of that key. */
  noteOrigin(key: string, origin: Origin): void {
    const { layer } = this.shared;
    layer.origins = (layer.origins ?? new Map()).set(key, origin);
  }

  private running(method: string): Lifetime {
    if (!this.lifetime) throw new FatalError(`cxt.${method} needs a running route. Call it from a command.`);
    return this.lifetime;
  }

  private derived(key: string): unknown {
    const { progress } = this;
    switch (key) {
      case "route.Name":
        return progress.route?.name;
      case "route.Description":
        return progress.route?.help;
      case "route.RequestName":
        return progress.requestName ?? this.lifetime?.root.provide(key);
      case "command.Name":
        return progress.step?.name;
      case "error":
        return progress.error;
      default:
        return this.lifetime?.root.provide(key);
    }
  }

  private holder(key: string): Layer | undefined {
    const { scope } = this;
    return holderIn(this.shared.layer, scope, key) ?? (scope && this.borrow(innerHolder(scope, key), "value", key));
  }

  /** Gives a step what only an app mounted inside its own has, and says so once. */
  private borrow<T>(found: T | undefined, kind: string, name: string): T | undefined {
    const { step } = this.progress;
    if (found === undefined || !step) return found;
    const what = `the ${kind} "${name}"`;
    if (borrowings.get(step)?.has(what)) return found;
    borrowings.set(step, (borrowings.get(step) ?? new Set<string>()).add(what));
    this.log.warn(`${this.route?.name} (${step.name}): ${what} is only in a mounted app. Add it to the outer app.`);
    return found;
  }
}
