import type { Context } from "../context/context.js";
import type { Limits } from "../context/limits.js";
import type { CallSite } from "../runtime/call-site.js";
import type { Offer, WrittenParam } from "./binding.js";
import type { AnyCommand } from "./declaration.js";
import type { App, RoutePlan } from "./forward.js";

declare module "../context/forward.js" {
  interface RunningRoute extends Route {}
}

/** An extra condition on a route's match. `description`, if it has one, is shown by `cookoo explain`. */
export type Condition = ((cxt: Context) => boolean) & { description?: string };

/** A step as `Does`, `Finally` or `Answers` wrote it. */
export interface WrittenStep {
  command: AnyCommand;
  result: string | undefined;
  final: boolean;
  answers?: { status: number | undefined };
  params: Map<string, WrittenParam>;
  /** Grows whenever the step is written to. */
  revision: number;
}

/** What a route and a group both hold, as it was written. */
export class Block {
  /** @internal Steps, and the includes and offers between them. */
  readonly entries: (WrittenStep | Block | { offers: ReadonlyMap<string, Offer> })[] = [];
  /** @internal */
  readonly conditions: Condition[] = [];
  /** @internal */
  readonly datasources: { name: string; source: object }[] = [];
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

  /** @internal The enclosing groups, the outermost first, and then this block. */
  get lineage(): Block[] {
    return this.group ? [...this.group.lineage, this] : [this];
  }

  /** @internal Whether this block is `target`, or includes it. */
  reaches(target: Block): boolean {
    return this === target || this.entries.some((entry) => entry instanceof Block && entry.reaches(target));
  }
}

export class Group extends Block {
  /** @internal */
  constructor(
    parent: Group | undefined,
    /** The whole prefix, with those of the enclosing groups. */
    readonly prefix: string,
    /** The same, as it goes before a path. */
    readonly path: string,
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
  /** The route in the mounted app. */
  readonly route: Route;
  /** @internal That app's `@before` and `@after` do not run: a request is inside it already, or this is no request. */
  readonly withoutHooks: boolean;
}

/** @internal What a route asks of the registry that holds it. */
export interface RouteOwner {
  readonly version: number;
  compile(route: Route): RoutePlan;
}

/** A registered route. */
export class Route extends Block {
  /** The name that `Named` gave it. */
  alias: string | undefined;
  mount: Mount | undefined;
  /** The whole name, with the prefix of its groups. */
  readonly name: string;
  readonly help: string;
  /** @internal */
  readonly site: CallSite | undefined;
  private readonly owner: RouteOwner;
  private compiled: RoutePlan | undefined;
  private compiledAt = -1;
  private place: string | undefined;

  /** @internal */
  constructor(owner: RouteOwner, group: Group | undefined, name: string, help: string, site: CallSite | undefined) {
    super(group);
    this.owner = owner;
    this.name = name;
    this.help = help;
    this.site = site;
  }

  /** The file and line where it was written, such as `src/app.ts:12`. */
  get location(): string | undefined {
    this.place ??= this.site?.location;
    return this.place;
  }

  /** The route with its groups and includes spliced in, ready to run. */
  get plan(): RoutePlan {
    const { owner } = this;
    if (this.compiledAt !== owner.version) {
      this.compiled = owner.compile(this);
      this.compiledAt = owner.version;
    }
    return this.compiled as RoutePlan;
  }

  /** @internal The route as the app that it was written in has it. */
  get original(): Route {
    return this.mount?.route.original ?? this;
  }

  /** @internal The conditions that were written on it and around it, in mounted apps too. */
  get writtenConditions(): Condition[] {
    return [...this.lineage.flatMap(({ conditions }) => conditions), ...(this.mount?.route.writtenConditions ?? [])];
  }
}
