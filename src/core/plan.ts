import { type Limits, withLimits } from "./limits.js";
import { Block, type Condition, type Route, type WrittenStep } from "./route.js";
import { Step } from "./step.js";

/** A route with its groups and includes spliced in, and all done that can be done before a request. */
export interface Plan {
  readonly steps: readonly Step[];
  /** The `Finally` steps: the route's own, then those of its groups from the innermost out. */
  readonly finals: readonly Step[];
  readonly conditions: readonly Condition[];
  readonly limits: Limits | undefined;
  /** Datasources that `Provides` gave the route and its groups. */
  readonly datasources: ReadonlyMap<string, object> | undefined;
  /** What was written wrongly. */
  readonly mistakes: readonly string[];
}

interface Spliced {
  steps: WrittenStep[];
  finals: WrittenStep[];
}

export function compile(route: Route): Plan {
  const seen = new Set<Block>();
  const { steps, finals } = splice(route, seen);
  const all = [...steps, ...finals].map((written, index) => new Step(route, index + 1, written));
  // A mounted route keeps the conditions and limits that it had at home; an included one lends only its steps.
  const own: Block[] = [];
  for (let each: Route | undefined = route; each; each = each.mount?.route) own.push(...lineage(each));
  const limits = own.flatMap((block) => block.limits ?? []);
  const datasources = [...seen].flatMap((block) => block.datasources);
  return {
    steps: all.slice(0, steps.length),
    finals: all.slice(steps.length),
    conditions: own.flatMap((block) => block.conditions),
    limits: limits.length > 0 ? limits.reduce(withLimits) : undefined,
    datasources: datasources.length > 0 ? new Map(datasources) : undefined,
    mistakes: [...seen].flatMap((block) => block.mistakes),
  };
}

/** A block after its enclosing groups, the outermost first. */
function lineage(block: Block): Block[] {
  return block.group ? [...lineage(block.group), block] : [block];
}

/** An included route brings the steps of its groups, but for those that are in the plan already (`present`). */
function splice(block: Block, seen: Set<Block>, present: readonly WrittenStep[] = []): Spliced {
  let steps: WrittenStep[] = [];
  let finals: WrittenStep[] = [];
  for (const level of lineage(block)) {
    seen.add(level);
    const { without } = level;
    const kept = (step: WrittenStep): boolean =>
      !present.includes(step) && (!without || (without.length > 0 && !without.includes(step.command)));
    steps = steps.filter(kept);
    const outerFinals = finals.filter(kept);
    finals = [];
    for (const entry of level.entries) {
      if (entry instanceof Block) {
        const included = splice(entry, seen, [...present, ...steps, ...finals, ...outerFinals]);
        steps.push(...included.steps);
        finals.push(...included.finals);
      } else (entry.final ? finals : steps).push(entry);
    }
    finals.push(...outerFinals);
  }
  return { steps, finals };
}

/** Whether splicing `block` would reach `target`. */
export function reaches(block: Block, target: Block): boolean {
  return block === target || block.entries.some((entry) => entry instanceof Block && reaches(entry, target));
}
