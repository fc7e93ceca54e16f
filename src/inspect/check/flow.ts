import { mountsOf, type Route, type Step } from "../../core/index.js";
import { ERROR_ROUTE, type RouteMap } from "../route-map.js";
import {
  ANY_CAPTURE,
  ANY_KEY,
  ANY_SOURCE,
  afterStartup,
  CALLED,
  type Facts,
  FOREGROUND,
  merge,
  plus,
  STARTUP_FUNCTION,
  STARTUP_STEP,
  USER,
} from "./facts.js";
import { carriedBy, passedBy } from "./taint.js";

const APP_HOOKS = /^@(startup|shutdown|crash)$/;

/** Follows what steps leave in the context: from `@startup` and `@before`, along reroutes, into error routes. */
export class Flow {
  /** Every route, with the internal ones of mounted apps. */
  readonly routes: readonly Route[];
  readonly included = new Set<Route>();
  /** The routes that a step reroutes to, or starts, by their exact name. */
  readonly rerouted = new Set<Route>();
  /** Those, and the routes that a step reroutes to through their pattern. */
  readonly targets = new Set<Route>();
  /** The routes that only a terminal or the program itself asks for. A server may never run them. */
  readonly onDemand = new Set<Route>();
  /** What each route may start with. A route that only runs inside others has no entry. */
  readonly entries = new Map<Route, Facts>();
  /** The keys that are set ahead of a plain function, which may reroute anywhere. */
  readonly mayTravel = new Set<string>();
  private readonly started: Facts = new Map([[FOREGROUND, undefined]]);
  private readonly pending = new Set<Route>();
  private readonly handlers = new Map<unknown, Route[]>();
  private readonly exits = new Map<Route, Facts>();

  constructor(readonly map: RouteMap) {
    this.routes = map.allRoutes();
    for (const { plan } of this.routes) for (const route of plan.included) this.included.add(route);

    const { started } = this;
    for (const route of this.routes) {
      if (route.name !== "@startup") continue;
      this.arrive(route, started);
      merge(started, this.walk(route, started));
    }
    const before = map.internal("@before");
    const requested = new Map(started);
    for (const route of before) merge(requested, this.walk(route, started));
    for (const route of this.routes) {
      const { name } = route;
      if (map.isHTTP(route)) this.arrive(route, requested);
      else if (name === "@shutdown" || name === "@crash" || before.includes(route)) this.arrive(route, started);
      else if ((name === "@after" && !route.mount) || ERROR_ROUTE.test(name))
        this.arrive(route, plus(requested, ANY_CAPTURE));
    }
    this.settle();
    // What nothing declares a way into is run by name: by a plain function, a terminal or the program itself.
    const rest = this.routes.filter((route) => !this.entries.has(route) && !this.included.has(origin(route)));
    if (rest.length === 0) return;
    const served = new Set(this.entries.keys());
    const unseen = plus(started, ANY_KEY, ANY_SOURCE, ANY_CAPTURE);
    for (const route of rest) {
      const { rooted, captures, tail } = map.pattern(route);
      if (route.name.startsWith("@")) this.arrive(route, unseen);
      else if (rooted || map.resolvesByName) this.arrive(route, requested);
      else if (this.readsTerminal(route)) this.arrive(route, started);
      else this.arrive(route, captures.size > 0 || tail ? plus(started, CALLED) : plus(started, CALLED, ANY_CAPTURE));
    }
    this.settle();
    for (const route of this.entries.keys()) {
      if (!served.has(route) && !map.pattern(route).rooted) this.onDemand.add(route);
    }
  }

  /** Shows `visitor` every step that can run, with what it may find. With `started`, `@startup` is over. */
  visit(started: boolean, visitor: (step: Step, facts: Facts) => void, routes = this.routes): void {
    for (const route of routes) {
      const entry = this.entries.get(route);
      if (entry && !(started && route.name === "@startup"))
        this.walk(route, started ? afterStartup(entry) : entry, visitor);
    }
  }

  /** Goes through a route's steps, showing `visit` what each may find. Gives what may be there at the end. */
  private walk(route: Route, entry: Facts, visit?: (step: Step, facts: Facts) => void): Facts {
    const { steps, finals } = route.plan;
    const facts = new Map(entry);
    for (const step of steps) {
      visit?.(step, facts);
      this.apply(step, facts);
    }
    // Finally steps run after the routes that this one reroutes to.
    for (const step of finals.length > 0 ? steps : []) {
      for (const name of step.effects.reroutes ?? []) {
        for (const target of this.map.targets(name, step).routes) {
          for (const label of this.exits.get(target)?.keys() ?? []) if (!facts.has(label)) facts.set(label, undefined);
        }
      }
    }
    for (const step of finals) {
      visit?.(step, facts);
      this.apply(step, facts);
    }
    return facts;
  }

  private apply(step: Step, facts: Facts): void {
    const { declaration, result } = step;
    if (step.route.name === "@startup") {
      facts.set(STARTUP_STEP, undefined);
      if (!declaration) facts.set(STARTUP_FUNCTION, undefined);
    } else if (!declaration) {
      for (const label of facts.keys()) this.mayTravel.add(label);
      facts.set(ANY_KEY, undefined);
      if (takesContext(step.command)) facts.set(ANY_SOURCE, undefined);
    }
    if (step.effects.user === "gives" && !facts.has(USER.label)) facts.set(USER.label, undefined);
    const carried = result === undefined ? undefined : carriedBy(this.map, step, facts);
    for (const name of declaration?.adds ?? []) facts.set(`datasource:${name}`, undefined);
    if (step.passesOn) {
      const puts = step.bindings.map((binding) => {
        const label = `cxt:${binding.name}`;
        // With no value and no default, nothing is put, and the earlier value stays.
        return [
          label,
          passedBy(this.map, binding, step, facts, binding.default ? undefined : facts.get(label)),
        ] as const;
      });
      for (const [label, taint] of puts) facts.set(label, taint);
    } else for (const key of step.puts) facts.set(`cxt:${key}`, undefined);
    if (result !== undefined) facts.set(`cxt:${result}`, carried);
  }

  private settle(): void {
    for (const route of this.pending) {
      this.pending.delete(route);
      if (!this.leadsOn(route)) continue;
      const exit = this.walk(route, this.entries.get(route) as Facts, (step, facts) => {
        this.reroute(step, facts);
        this.startJobs(step, facts);
      });
      this.exits.set(route, exit);
      if (APP_HOOKS.test(route.name) || route.name === "@after" || exit.has(CALLED) || !exit.has(FOREGROUND)) continue;
      for (const handler of this.handlersOf(route)) {
        if (handler.name === "@after")
          this.arrive(handler, new Map([...exit].filter(([label]) => !label.startsWith("provided:"))));
        else if (!ERROR_ROUTE.test(route.name))
          this.arrive(handler, plus(exit, ...route.plan.steps.flatMap(providedAt)));
      }
    }
  }

  /** Whether what a route leaves can reach another. In a large app it mostly cannot, and need not be followed. */
  private leadsOn(route: Route): boolean {
    const { steps, finals } = route.plan;
    const leaves = ({ declaration, effects }: Step): unknown => !declaration || effects.reroutes || effects.starts;
    return (
      steps.some(leaves) || finals.some(leaves) || this.handlersOf(route).length > 0 || this.targets.has(origin(route))
    );
  }

  private reroute(step: Step, facts: Facts): void {
    for (const name of step.effects.reroutes ?? []) {
      const { routes, exact } = this.map.targets(name, step);
      const carried = plus(
        new Map([...facts].filter(([label]) => exact || !label.startsWith("path:"))),
        ...providedAt(step),
      );
      for (const key of exact ? this.capturesOf(step) : []) carried.set(`path:${key}`, undefined);
      if (exact && this.map.pattern(step.route).tail) carried.set(ANY_CAPTURE, undefined);
      for (const target of routes) {
        const isNew = !this.targets.has(origin(target));
        this.targets.add(origin(target));
        if (exact) this.rerouted.add(origin(target));
        // A mounted route is checked once, as a request reaches it, and not again without its app's `@before`.
        const met = target.name.startsWith("@") ? target : this.map.app.registry.find(target.alias ?? target.name);
        this.arrive(met ?? target, carried);
        if (isNew) this.pending.add(met ?? target);
      }
    }
  }

  private startJobs(step: Step, facts: Facts): void {
    for (const job of this.map.jobs(step)) {
      const entry = plus(this.started, ...providedAt(step));
      entry.delete(FOREGROUND);
      for (const binding of step.bindings) {
        if (step.effects.starts?.values.includes(binding.name))
          entry.set(`cxt:${binding.name}`, passedBy(this.map, binding, step, facts));
      }
      this.targets.add(origin(job));
      this.rerouted.add(origin(job));
      this.arrive(job, entry);
    }
  }

  /** The keys that a route's own pattern gives the `path` source, but for the indexes inside a tail. */
  capturesOf(step: Step): string[] {
    const { route } = step;
    if (route.name.startsWith("@")) return [];
    const { captures, tail, segments } = this.map.pattern(route);
    const outer = step.scope.scope?.prefixes.at(-1)?.match(/\/./g)?.length ?? 0;
    const indexes = segments.slice(outer).map((_, index) => String(index));
    return [...new Set([...captures.keys(), ...(tail ? [tail, "**"] : []), ...indexes])];
  }

  private arrive(route: Route, facts: Facts): void {
    const entry = this.entries.get(route);
    if (!entry) this.entries.set(route, new Map(facts));
    if (!entry || merge(entry, facts)) this.pending.add(route);
  }

  /** The error routes and the `@after` that can follow a route. */
  private handlersOf(route: Route): Route[] {
    const place = route.mount ? mountsOf(route).map(this.map.keyOf).join() : "";
    let handlers = this.handlers.get(place);
    if (!handlers) {
      const statuses = new Set(this.routes.flatMap(({ name }) => ERROR_ROUTE.exec(name)?.[1] ?? []));
      const answering = [...statuses].flatMap((status) => this.map.errorRoutes(route, status));
      handlers = [...new Set([...this.map.internal("@after"), ...answering])];
      this.handlers.set(place, handlers);
    }
    return handlers;
  }

  private readsTerminal({ plan }: Route): boolean {
    return plan.steps.some((step) =>
      step.reads.some(({ source }) => this.map.datasource(source, step)?.suppliedBy === "operator"),
    );
  }
}

/** What a reroute's target or an error route inherits from a step. */
function providedAt({ scope }: Step): string[] {
  return scope.scope?.provided.map(({ name }) => `provided:${name}`) ?? [];
}

/** A mounted route as its own app has it. */
export function origin(route: Route): Route {
  return route.mount ? origin(route.mount.route) : route;
}

/** Whether a `When` decides if a step ever runs. */
export function isConditional(step: Step): boolean {
  return step.scope.gate !== undefined || step.route.plan.conditions.length > 0;
}

/** A function with no parameters is never handed the context. */
function takesContext(command: unknown): boolean {
  return typeof command !== "function" || command.length > 0 || !/^(async\s*)?\(\s*\)\s*=>/.test(String(command));
}
