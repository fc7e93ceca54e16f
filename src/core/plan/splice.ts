import type { Context } from "../context/context.js";
import type { Provided } from "../context/layer.js";
import { type Limits, lowerLimits, withLimits } from "../context/limits.js";
import type { Scope } from "../context/scope.js";
import { sourceNameOf } from "../context/source-ref.js";
import type { Offer } from "../registry/binding.js";
import type { Registry } from "../registry/registry.js";
import { Block, type Mount, Route } from "../registry/route.js";
import { Step } from "./step.js";
import type { Gate, Placed, ScopedCondition, StepScope } from "./step-scope.js";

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
  /** Where its `When` goes: among the conditions of the match, or of a gate. */
  readonly conditions: ScopedCondition[];
  /** It is a part of an internal route, which has no match that a `When` could be a condition on. */
  readonly internal: boolean;
  /** The blocks around it, whose `Provides`, `Limits` and `When` hold already. */
  readonly around: readonly Block[];
  /** The steps that its includers have so far, and those that their `Without` left out. */
  readonly present: readonly Placed[];
  readonly leftOut: readonly Placed[];
}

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
  readonly spliced: Spliced;
  /** The scope of the route's own steps. */
  own!: StepScope;
  private readonly app: Context;

  constructor(
    private readonly route: Route,
    registry: Registry,
  ) {
    this.app = registry.context;
    const outside: Place = {
      mounts: [],
      provided: [],
      limits: undefined,
      gate: undefined,
      offers: undefined,
      conditions: this.conditions,
      internal: isInternal(route),
      around: [],
      present: [],
      leftOut: [],
    };
    this.spliced = this.splice(route, this.enter(route, outside));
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

  /** A block's steps after those of its groups, and its `Finally` steps before theirs. */
  private splice(block: Block, place: Place): Spliced {
    const { mounts, limits, gate } = place;
    const scope: StepScope = { app: this.app, scope: this.scopeOf(block, place), limits, gate };
    const { lineage } = block;
    const around = [...place.around, ...lineage];
    let { offers, leftOut } = place;
    let outer: Spliced = { steps: [], finals: [] };
    if (block === this.route.original) this.own ??= scope;
    for (const level of lineage) {
      this.blocks.add(level);
      if (!place.around.includes(level))
        for (const test of level.conditions) place.conditions.push({ test, scope: scope.scope });
      if (level.without) leftOut = [...leftOut, ...allOf(outer).filter((step) => leavesOut(level, step))];
      const wanted = (step: Placed): boolean => !leavesOut(level, step) && !this.isSettled(step, place);
      const [steps, outerFinals, finals] = [outer.steps.filter(wanted), outer.finals.filter(wanted), [] as Placed[]];
      const add = (more: Spliced): void => {
        steps.push(...more.steps);
        finals.push(...more.finals);
      };
      for (const entry of level.entries) {
        if (entry instanceof Block) {
          const present = [...place.present, ...steps, ...finals, ...outerFinals];
          add(this.include(entry, { ...place, offers, around, present, leftOut }));
        } else if ("offers" in entry) offers = new Map([...(offers ?? []), ...entry.offers]);
        else (entry.final ? finals : steps).push({ written: entry, scope, offers, mounts });
      }
      const mount = mountOf(level);
      if (mount) add(this.mount(mount, { ...place, around }));
      outer = { steps, finals: [...finals, ...outerFinals] };
    }
    return outer;
  }

  /** Whether an included route need not bring a step of its group: the includer left it out, or is sure to run it alike. */
  private isSettled(step: Placed, { present, leftOut }: Place): boolean {
    const same = ({ written }: Placed): boolean => written === step.written;
    if (leftOut.some(same)) return true;
    return present.some(
      (had) => same(had) && isWithin(step.scope.gate, had.scope.gate) && !this.readsOtherwise(step, had),
    );
  }

  /** Whether a `Provides` gives a step another datasource in one place than in the other. */
  private readsOtherwise(step: Placed, other: Placed): boolean {
    const [here, there] = [step, other].map((placed) => new Step(this.route, 0, placed, false)) as [Step, Step];
    const provided = [step, other].flatMap(({ scope }) => scope.scope?.provided.map(({ name }) => name) ?? []);
    const differing = provided.filter((name) => here.provides(name) !== there.provides(name));
    const mayRead = (name: string): boolean =>
      !here.declaration || here.reads.some((ref) => sourceNameOf(ref) === name);
    return differing.some(mayRead);
  }

  /** Between routes that requests match, a `When` is a condition on the match. Elsewhere it says whether the steps run. */
  private include(block: Block, place: Place, rivals: Gate[] = []): Spliced {
    const inside = { ...this.enter(block, place), internal: place.internal || isInternal(block) };
    if (block instanceof Route) this.included.add(block);
    const conditional =
      (block instanceof Route ? block.writtenConditions : block.conditions).length + rivals.length > 0;
    if (!inside.internal || !conditional) return this.splice(block, inside);
    const conditions: ScopedCondition[] = [];
    const gate = { conditions, rivals: [...rivals], outer: place.gate };
    rivals.push(gate);
    return this.splice(block, { ...inside, gate, conditions });
  }

  /** A mounted app's route, after that app's `@before` and with its `@after` as `Finally` steps. */
  private mount(mount: Mount, outside: Place): Spliced {
    const place = { ...outside, mounts: [...outside.mounts, mount], offers: undefined, present: [], leftOut: [] };
    const hook = (name: string): Spliced[] => {
      const rivals: Gate[] = [];
      const routes = mount.withoutHooks ? [] : mount.app.registry.named(name);
      return routes.map((route) => this.include(route, place, rivals));
    };
    const [before, own, after] = [hook("@before"), this.splice(mount.route, place), hook("@after")];
    return {
      steps: [...before.flatMap(({ steps }) => steps), ...own.steps],
      finals: [...own.finals, ...before.flatMap(({ finals }) => finals), ...after.flatMap(allOf)],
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

function isInternal(block: Block): boolean {
  return block instanceof Route && block.name.startsWith("@");
}

function allOf({ steps, finals }: Spliced): Placed[] {
  return [...steps, ...finals];
}

function leavesOut({ without }: Block, { written }: Placed): boolean {
  return without !== undefined && (without.length === 0 || without.includes(written.command));
}

/** Whether `outer` is open whenever `gate` is. */
function isWithin(gate: Gate | undefined, outer: Gate | undefined): boolean {
  return gate === outer || (gate !== undefined && isWithin(gate.outer, outer));
}
