import type { AnyCommand } from "./command.js";
import type { Context } from "./context.js";
import type { SourceRef } from "./datasource.js";
import type { Limits } from "./limits.js";
import { compile, type Plan } from "./plan.js";
import type { Registry } from "./registry.js";
import type { App } from "./router.js";
import type { AnySchema } from "./schema.js";

/** An extra condition on a route's match. `description`, if it has one, is shown by `cookoo explain`. */
export type Condition = ((cxt: Context) => boolean) & { description?: string };

/** A parameter as `Using`, `From` and `WithDefault` wrote it. */
export interface WrittenParam {
  schema?: AnySchema;
  sources: SourceRef[];
  default?: { value: unknown };
}

/** A step as `Does` or `Finally` wrote it. */
export interface WrittenStep {
  command: AnyCommand;
  result: string | undefined;
  final: boolean;
  params: Map<string, WrittenParam>;
}

/** What a route and a group both hold, as it was written. */
export class Block {
  /** @internal Steps, and the blocks included between them. */
  readonly entries: (WrittenStep | Block)[] = [];
  /** @internal */
  readonly conditions: Condition[] = [];
  /** @internal */
  readonly datasources: [string, object][] = [];
  /** @internal What was written wrongly, for `check` to report. */
  readonly mistakes: string[] = [];
  /** @internal */
  limits: Limits | undefined;
  /** @internal Commands whose steps in the enclosing groups are left out. An empty list leaves out all of them. */
  without: AnyCommand[] | undefined;
  /** @internal */
  readonly group: Group | undefined;

  /** @internal */
  constructor(group: Group | undefined) {
    this.group = group;
  }
}

export class Group extends Block {
  /** @internal */
  constructor(
    parent: Group | undefined,
    /** The whole prefix, with those of the enclosing groups. */
    readonly prefix: string,
  ) {
    super(parent);
  }
}

/** Where a route of a mounted app came from. */
export interface Mount {
  readonly app: App;
  /** The path under which the app is mounted. */
  readonly prefix: string;
  /** The same, followed by the prefixes of any mounts inside that app down to the route's own. */
  readonly wholePrefix: string;
  /** @internal The contexts of those apps, innermost last. */
  readonly contexts: readonly Context[];
  /** The route in the mounted app. */
  readonly route: Route;
}

/** A registered route. */
export class Route extends Block {
  /** The name that `Named` gave it. */
  alias: string | undefined;
  mount: Mount | undefined;
  private compiled: Plan | undefined;
  private compiledAt = -1;

  /** @internal */
  constructor(
    private readonly registry: Registry,
    group: Group | undefined,
    /** The whole name, with the prefix of its groups. */
    readonly name: string,
    readonly help: string,
  ) {
    super(group);
  }

  /** The route with its groups and includes spliced in, ready to run. */
  get plan(): Plan {
    if (this.compiledAt !== this.registry.version) {
      this.compiled = compile(this);
      this.compiledAt = this.registry.version;
    }
    return this.compiled as Plan;
  }

  /** @internal Whether every `When` of the route and its groups holds. */
  accepts(cxt: Context): boolean {
    for (const condition of this.plan.conditions) {
      const verdict: unknown = condition(cxt);
      // A promise is truthy, so an async condition would let every request in.
      if (verdict instanceof Promise) throw new TypeError(`${this.name}: a When condition cannot be async.`);
      if (!verdict) return false;
    }
    return true;
  }
}
