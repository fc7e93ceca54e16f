import type { Context } from "../context/context.js";
import { type Limits, lowerLimits, withLimits } from "../context/limits.js";
import type { Provided, Scope } from "../context/scope.js";
import type { Offer } from "../registry/binding.js";
import type { Registry } from "../registry/registry.js";
import { Block, type Mount, Route, type WrittenStep } from "../registry/route.js";
import type { Gate, ScopedCondition, StepScope } from "./step-scope.js";

/** A written step, in its place. */
export interface Placed {
  readonly written: WrittenStep;
  readonly scope: StepScope;
  readonly offers: ReadonlyMap<string, Offer> | undefined;
  /** The mounts between the served app and the app that it was written in. */
  readonly mounts: readonly Mount[];
}

interface Spliced {
  steps: Placed[];
  finals: Placed[];
}

/** Where a block is spliced in. */
interface Place {
  readonly mounts: readonly Mount[];
  readonly provided: readonly Provided[];
  readonly limits: Limits | undefined;
  readonly gate: Gate | undefined;
  readonly offers: ReadonlyMap<string, Offer> | undefined;
  /** The blocks around it, whose `Provides`, `Limits` and `When` hold already. */
  readonly around: readonly Block[];
  /** The steps of those blocks, whether or not `Without` left them out. They are not brought in again. */
  readonly settled: readonly WrittenStep[];
}

const OUTSIDE: Place = {
  mounts: [],
  provided: [],
  limits: undefined,
  gate: undefined,
  offers: undefined,
  around: [],
  settled: [],
};

/**
 * Puts one route's steps in order, each in its scope: its groups' steps, its own, and those that it includes or mounts.
 *
 * A route's `Provides` and `Limits` hold for all of these. Those of an included route hold for its steps alone, and a
 * mounted app's datasources for that app's steps alone.
 */
export class Splicer {
  /** What a request must meet to match. */
  readonly conditions: ScopedCondition[] = [];
  readonly blocks = new Set<Block>();
  readonly included = new Set<Route>();
  /** The scope of the route's own steps. */
  readonly own: StepScope;
  readonly spliced: Spliced;
  private readonly app: Context;

  constructor(route: Route, registry: Registry) {
    this.app = registry.context;
    const place = this.enter(route, OUTSIDE);
    const scopes: StepScope[] = [];
    this.spliced = this.splice(route, place, this.conditions, scopes);
    this.own = scopes.at(-1) as StepScope;
  }

  /** The place inside a block: with the `Provides` and `Limits` of it, its groups, and the routes that it mounts. */
  private enter(block: Block, place: Place): Place {
    const provided = [...place.provided];
    let limits: Limits | undefined;
    let app = (place.mounts.at(-1)?.app.context ?? this.app).shared.layer;
    for (let each: Block | undefined = block; each; each = mountOf(each)?.route) {
      for (const level of each.lineage) {
        if (place.around.includes(level)) continue;
        for (const written of level.datasources) provided.push({ ...written, app });
        if (level.limits) limits = withLimits(limits ?? {}, level.limits);
      }
      app = mountOf(each)?.app.context.shared.layer ?? app;
    }
    if (!limits && provided.length === place.provided.length) return place;
    return {
      ...place,
      provided,
      limits: place.limits && limits ? lowerLimits(place.limits, limits) : (limits ?? place.limits),
    };
  }

  private splice(block: Block, place: Place, conditions: ScopedCondition[], scopes: StepScope[] = []): Spliced {
    const { mounts, limits, gate } = place;
    const scope: StepScope = { app: this.app, scope: this.scopeOf(block, place), limits, gate };
    const { lineage } = block;
    const around = [...place.around, ...lineage];
    let { offers } = place;
    let steps: Placed[] = [];
    let finals: Placed[] = [];
    const dropped: WrittenStep[] = [];
    scopes.push(scope);
    for (const level of lineage) {
      const { without } = level;
      const kept = ({ written }: Placed): boolean => {
        if (place.settled.includes(written)) return false;
        if (!without || (without.length > 0 && !without.includes(written.command))) return true;
        dropped.push(written);
        return false;
      };
      this.blocks.add(level);
      if (!place.around.includes(level))
        conditions.push(...level.conditions.map((test) => ({ test, scope: scope.scope })));
      steps = steps.filter(kept);
      const outerFinals = finals.filter(kept);
      finals = [];
      const add = (more: Spliced): void => {
        steps.push(...more.steps);
        finals.push(...more.finals);
      };
      for (const entry of level.entries) {
        if (entry instanceof Block) {
          const present = [...steps, ...finals, ...outerFinals].map(({ written }) => written);
          const settled = [...place.settled, ...present, ...dropped];
          add(this.include(entry, { ...place, offers, around, settled }, conditions));
        } else if ("offers" in entry) offers = new Map([...(offers ?? []), ...entry.offers]);
        else (entry.final ? finals : steps).push({ written: entry, scope, offers, mounts });
      }
      const mount = mountOf(level);
      if (mount) add(this.mount(mount, { ...place, around }, conditions, scopes));
      finals.push(...outerFinals);
    }
    return { steps, finals };
  }

  /** An internal route's `When` says whether its steps run. Any other's is a condition on the match, as it is at home. */
  private include(block: Block, place: Place, conditions: ScopedCondition[], rivals: Gate[] = []): Spliced {
    const inside = this.enter(block, place);
    if (block instanceof Route) this.included.add(block);
    const internal = block instanceof Route && block.name.startsWith("@");
    if (!internal || block.conditions.length + rivals.length === 0) return this.splice(block, inside, conditions);
    const own: ScopedCondition[] = [];
    const gate = { conditions: own, rivals: [...rivals], outer: place.gate };
    rivals.push(gate);
    return this.splice(block, { ...inside, gate }, own);
  }

  /** A mounted app's route, after that app's `@before` and with its `@after` as `Finally` steps. */
  private mount(mount: Mount, outside: Place, conditions: ScopedCondition[], scopes: StepScope[]): Spliced {
    const place = { ...outside, mounts: [...outside.mounts, mount], offers: undefined, settled: [] };
    const hook = (name: string): Spliced[] => {
      const rivals: Gate[] = [];
      const routes = mount.entered ? [] : mount.app.registry.named(name);
      return routes.map((route) => this.include(route, place, conditions, rivals));
    };
    const before = hook("@before");
    const own = this.splice(mount.route, place, conditions, scopes);
    const after = hook("@after").flatMap(({ steps, finals }) => [...steps, ...finals]);
    return {
      steps: [...before.flatMap(({ steps }) => steps), ...own.steps],
      finals: [...own.finals, ...before.flatMap(({ finals }) => finals), ...after],
    };
  }

  private scopeOf(block: Block, { mounts, provided }: Place): Scope | undefined {
    const inner: Mount[] = [];
    for (let mount = mountOf(block); mount; mount = mount.route.mount) inner.push(mount);
    if (mounts.length + inner.length + provided.length === 0) return undefined;
    const layerOf = ({ app }: Mount) => app.context.shared.layer;
    const prefixes = [""];
    for (const { prefix } of mounts) prefixes.push(prefixes.at(-1) + (prefix === "/" ? "" : prefix));
    return { apps: [this.app.shared.layer, ...mounts.map(layerOf)], prefixes, innerApps: inner.map(layerOf), provided };
  }
}

function mountOf(block: Block): Mount | undefined {
  return block instanceof Route ? block.mount : undefined;
}
