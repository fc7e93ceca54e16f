import type { Datasource } from "./datasource.js";
import { FatalError } from "./interrupts.js";
import { type CommitHook, type Lifetime, runLate } from "./lifetime.js";
import type { Logger } from "./log.js";
import type { StepObserver } from "./observer.js";
import type { Route } from "./route.js";
import type { Step } from "./step.js";

/** What a route's pattern captured. */
export interface Captures {
  /** A segment by index from 0, a capture by name, or the tail for `**`; decoded. */
  get(key: string): string | undefined;
}

/** An object that inherits nothing, so any key is an ordinary one. It is quicker to make than a Map. */
class Values {
  [key: string]: unknown;
}
Object.setPrototypeOf(Values.prototype, null);
Reflect.deleteProperty(Values.prototype, "constructor");

const DERIVED_KEYS = ["route.Name", "route.Description", "route.RequestName", "command.Name", "error"];
const NEVER_ABORTS = new AbortController().signal;

/**
 * The values and datasources that a route's steps share. A request's context lies over the app's: it reads
 * through to it, and what is put here reaches no other request.
 */
export class Context {
  /** pino's shape. Set it on the app's context to replace the logger, or on a request's for that request. */
  log: Logger;
  /** What the resolver captured from the request's name. */
  captures: Captures | undefined = undefined;
  /** @internal */
  lifetime: Lifetime | undefined;
  /** The route that is running. */
  route: Route | undefined = undefined;
  /** @internal */
  step: Step | undefined = undefined;
  /** @internal */
  requestName: string | undefined = undefined;
  /** @internal The `error` key. It is no stored value, so a failure in the app's context never shows in a request's. */
  error: Error | undefined = undefined;
  /** @internal The contexts of the mounted apps whose route is running, innermost last. They come before the parent. */
  mounted: readonly Context[] | undefined = undefined;
  /** @internal */
  observers: readonly StepObserver[] | undefined;
  private readonly parent: Context | undefined;
  private values: Values | undefined = undefined;
  private sources: Map<string, object> | undefined = undefined;

  /** @internal */
  constructor(log: Logger, parent?: Context, lifetime?: Lifetime) {
    this.log = log;
    this.parent = parent;
    this.lifetime = lifetime;
    this.observers = parent?.observers;
  }

  /** The value under `key`, or `fallback` when there is none. */
  get<T = unknown>(key: string): T | undefined;
  get<T = unknown>(key: string, fallback: T): T;
  get(key: string, fallback?: unknown): unknown {
    let value = this.values?.[key];
    if (value === undefined && !this.holds(key)) value = this.derived(key) ?? this.holder(key)?.values?.[key];
    return value === undefined ? fallback : value;
  }

  put(key: string, value: unknown): void {
    this.values ??= new Values();
    this.values[key] = value;
  }

  has(key: string): boolean {
    return this.holder(key) !== undefined || this.derived(key) !== undefined;
  }

  /** A context with the same values and datasources, in the same request. What is put in one stays out of the other. */
  copy(): Context {
    const copy = Object.assign(new Context(this.log), this) as Context;
    copy.values = this.values && Object.assign(new Values(), this.values);
    copy.sources = this.sources && new Map(this.sources);
    return copy;
  }

  /** A new, empty context that lies over this one, as a request's lies over the app's. */
  child(): Context {
    return new Context(this.log, this, this.lifetime);
  }

  /** Every value, the app's included, without Node's request and response objects. */
  asObject(): Record<string, unknown> {
    const all = new Values();
    for (const layer of this.layers()) Object.assign(all, layer.values);
    for (const key of DERIVED_KEYS)
      if (!this.holds(key) && this.derived(key) !== undefined) all[key] = this.derived(key);
    return { ...all };
  }

  datasource<T extends object = Datasource>(name: string): T | undefined {
    const source = this.sourceNamed(name);
    return (this.lifetime?.standIns?.get(source) ?? source) as T | undefined;
  }

  /**
   * For the rest of the request, gives `replacement` wherever a name would give the datasource `source`, as a
   * transaction stands in for its database. To undo it, pass `source` twice.
   */
  standIn(source: object, replacement: object): void {
    const lifetime = this.running("standIn");
    lifetime.standIns ??= new Map();
    lifetime.standIns.set(source, replacement);
  }

  /** Adds a datasource, or replaces the one of that name. Any object will do. */
  addDatasource(name: string, source: Datasource | object): void {
    this.sources ??= new Map();
    this.sources.set(name, source);
  }

  /** Every datasource by name. */
  datasources(): Map<string, Datasource> {
    return new Map(this.layers().flatMap((layer) => [...(layer.sources ?? [])]));
  }

  /** Aborts when the client disconnects or the route times out, and at no other time. */
  get signal(): AbortSignal {
    return this.lifetime?.signal ?? NEVER_ABORTS;
  }

  /** Runs `hook` after the route and before the reply leaves. It gets the error, if any, and may throw to fail. */
  onCommit(hook: CommitHook): void {
    const lifetime = this.running("onCommit");
    const { ended } = lifetime;
    // A step that outlived its timeout must still get to roll back.
    if (ended) return void runLate(() => hook(ended.error), this);
    lifetime.commitHooks ??= [];
    lifetime.commitHooks.push(hook);
  }

  /** Runs `hook` when all is over and the reply has left. The last one added runs first. */
  defer(hook: () => unknown): void {
    const lifetime = this.running("defer");
    if (lifetime.ended) return void runLate(hook, this);
    lifetime.cleanUps ??= [];
    lifetime.cleanUps.push(hook);
  }

  /** What `make` returned the first time this request asked under `owner`. For a datasource's state per request. */
  once<T>(owner: object, make: () => T): T {
    const lifetime = this.running("once");
    lifetime.memos ??= new Map();
    if (!lifetime.memos.has(owner)) lifetime.memos.set(owner, make());
    return lifetime.memos.get(owner) as T;
  }

  /** Watches every later step: of all requests on the app's context, of this request on a request's. */
  observe(observer: StepObserver): void {
    this.observers = [...(this.observers ?? []), observer];
  }

  /** @internal Makes `error` the context's `error`, over anything a step put there. */
  fail(error: Error): void {
    this.error = error;
    if (this.holds("error")) delete this.values?.error;
  }

  private running(method: string): Lifetime {
    if (!this.lifetime) throw new FatalError(`cxt.${method} needs a running route. Call it from a command.`);
    return this.lifetime;
  }

  private derived(key: string): unknown {
    switch (key) {
      case "route.Name":
        return this.route?.name;
      case "route.Description":
        return this.route?.help;
      case "route.RequestName":
        return this.requestName ?? this.lifetime?.provide(key);
      case "command.Name":
        return this.step?.name;
      case "error":
        return this.error;
      default:
        return this.lifetime?.provide(key);
    }
  }

  private holds(key: string): boolean {
    return this.values !== undefined && key in this.values;
  }

  private holder(key: string): Context | undefined {
    if (this.holds(key)) return this;
    return this.mounted?.findLast((layer) => layer.holds(key)) ?? this.parent?.holder(key);
  }

  private sourceNamed(name: string): object | undefined {
    return this.sources?.get(name) ?? (this.mounted && this.mountedSource(name)) ?? this.parent?.sourceNamed(name);
  }

  private mountedSource(name: string): object | undefined {
    return this.mounted?.findLast((layer) => layer.sources?.has(name))?.sources?.get(name);
  }

  /** The contexts that this one reads, the one that wins last. */
  private layers(): Context[] {
    const layers = this.parent?.layers() ?? [];
    if (this.mounted) layers.push(...this.mounted);
    layers.push(this);
    return layers;
  }
}
