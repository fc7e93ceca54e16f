import type { Context } from "../context/context.js";
import type { Lifetime, Setting } from "../context/lifetime.js";
import { type Limits, withLimits } from "../context/limits.js";
import { handOn, inherit, type Scope } from "../context/scope.js";
import { allHold, type Gate, type StepScope } from "../plan/step-scope.js";
import type { Route } from "../registry/route.js";
import { type Deadline, tighten } from "./deadline.js";

/** What a run takes over from the step that led to it. */
export interface Inherited {
  readonly scope: Scope | undefined;
  readonly limits: Readonly<Required<Limits>>;
  readonly deadline?: Deadline | undefined;
}

/** @internal What the target of a reroute, an error route or a nested run inherits: a step's `Provides` and `Limits`. */
export function inheritFrom(
  { cxt, limits }: { cxt: Pick<Context, "scope">; limits: Setting["limits"] },
  { plan }: Route,
  deadline?: Deadline,
): Inherited {
  return { scope: handOn(cxt.scope, plan.own.app.shared.layer), limits, deadline };
}

/** One scope of a plan, in one run. */
export class Frame implements Setting {
  readonly cxt: Context;
  readonly limits: Readonly<Required<Limits>>;
  readonly ownLimits: Limits | undefined;
  readonly deadline: Deadline | undefined;
  entered = false;

  constructor(
    readonly planned: StepScope,
    cxt: Context,
    inherited: Inherited,
    deadline: Deadline | undefined,
  ) {
    this.cxt = cxt.view(inherit(inherited.scope, planned.scope));
    this.ownLimits = planned.limits;
    this.limits = planned.limits ? withLimits(inherited.limits, planned.limits) : inherited.limits;
    this.deadline = tighten(deadline, this.limits.timeoutSeconds);
  }

  /** Tells the transport what holds now. It throws if the request is past one of these limits already. */
  enter(): void {
    const lifetime = this.cxt.lifetime as Lifetime;
    if (lifetime.setting === this) return;
    const first = !this.entered;
    this.entered = true;
    lifetime.enter(this, first);
  }
}

/** The frames of one run. Most routes have only that of their own steps. */
export class Frames {
  readonly own: Frame;
  private others: Frame[] | undefined = undefined;
  private verdicts: Map<Gate, boolean> | undefined = undefined;

  constructor(
    private readonly route: Route,
    private readonly cxt: Context,
    private readonly inherited: Inherited,
  ) {
    this.own = new Frame(route.plan.own, cxt, inherited, inherited.deadline);
  }

  of(scope: StepScope): Frame {
    if (scope === this.own.planned) return this.own;
    this.others ??= [];
    let frame = this.others.find(({ planned }) => planned === scope);
    if (!frame) {
      frame = new Frame(scope, this.cxt, this.inherited, this.own.deadline);
      this.others.push(frame);
    }
    return frame;
  }

  /** Whether the steps behind a gate run. It is asked once, at the first of them. */
  opens(gate: Gate): boolean {
    this.verdicts ??= new Map();
    let open = this.verdicts.get(gate);
    if (open === undefined) {
      open =
        (!gate.outer || this.opens(gate.outer)) &&
        !gate.rivals.some((rival) => this.opens(rival)) &&
        allHold(gate.conditions, this.cxt.view(this.inherited.scope), this.own.planned.app, this.route.name);
      this.verdicts.set(gate, open);
    }
    return open;
  }
}
