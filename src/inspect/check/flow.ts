import {
  type AnyCommand,
  type Binding,
  type Datasource,
  Route,
  type SourceRef,
  type Step,
  traitsOf,
} from "../../core/index.js";
import { ERROR_ROUTE, type RouteMap } from "../route-map.js";

/** A client's value, and the step that put it into the context. */
export interface Taint {
  readonly ref: SourceRef;
  readonly step: Step;
}

/**
 * What may be there when a step starts, by the word that reads it: `cxt:user`, `path:id`, `datasource:db`. It only
 * ever says "may", so that whatever is missing from it is missing on every way to the step.
 */
export type Facts = Map<string, Taint | undefined>;

/** Code that declares nothing has run, and may have left anything. */
export const ANY_KEY = "any key";
export const ANY_SOURCE = "any source";
export const ANY_CAPTURE = "any capture";
/** The route is run by name, in a context that its caller may have filled. */
export const CALLED = "called";

const APP_HOOKS = /^@(startup|shutdown|crash)$/;

/** Follows what steps leave in the context: from `@startup` and `@before`, along reroutes, into error routes. */
export class Flow {
  /** Every route, with the internal ones of mounted apps. */
  readonly routes: readonly Route[];
  readonly included = new Set<Route>();
  /** The routes that a step reroutes to by their exact name. */
  readonly rerouted = new Set<Route>();
  /** What each route may start with. A route that only runs inside others has no entry. */
  readonly entries = new Map<Route, Facts>();
  private readonly pending = new Set<Route>();
  private readonly handlers = new Map<unknown, Route[]>();
  private readonly exits = new Map<Route, Facts>();

  constructor(readonly map: RouteMap) {
    const own = map.app.registry.routes();
    const homes = new Set(own.map((route) => map.home(route)));
    this.routes = [...own, ...[...homes].flatMap((home) => [...(home?.values() ?? [])])];
    this.findIncluded();

    const started: Facts = new Map();
    for (const route of this.routes) {
      if (route.name !== "@startup") continue;
      this.arrive(route, started);
      merge(started, this.walk(route, started));
    }
    const before = map.app.registry.find("@before");
    const requested = before ? this.walk(before, started) : started;
    for (const route of this.routes) {
      const { name } = route;
      if (map.isHTTP(route)) this.arrive(route, requested);
      else if (name === "@shutdown" || name === "@crash" || route === before) this.arrive(route, started);
      else if (this.handlersOf(route).includes(route)) this.arrive(route, plus(requested, ANY_CAPTURE));
    }
    this.settle();
    // What nothing declares a way into is run by name: by a plain function, a terminal or the program itself.
    const rest = this.routes.filter((route) => !this.entries.has(route) && !this.included.has(origin(route)));
    const unseen = plus(started, ANY_KEY, ANY_SOURCE, ANY_CAPTURE);
    for (const route of rest) {
      const { rooted, captures, tail } = map.pattern(route);
      if (route.name.startsWith("@")) this.arrive(route, unseen);
      else if (rooted || map.resolvesByName) this.arrive(route, requested);
      else if (readsTerminal(route)) this.arrive(route, started);
      else this.arrive(route, captures.size > 0 || tail ? plus(started, CALLED) : plus(started, CALLED, ANY_CAPTURE));
    }
    this.settle();
  }

  /** Goes through a route's steps, showing `visit` what each may find. Gives what may be there at the end. */
  walk(route: Route, entry: Facts, visit?: (step: Step, facts: Facts) => void): Facts {
    const { steps, finals, datasources } = route.plan;
    const facts = new Map(entry);
    for (const name of datasources?.keys() ?? []) facts.set(`datasource:${name}`, undefined);
    for (const step of steps) {
      visit?.(step, facts);
      this.apply(step, facts);
    }
    // Finally steps run after the routes that this one reroutes to.
    for (const step of finals.length > 0 ? steps : []) {
      for (const name of step.effects.reroutes ?? []) {
        for (const target of this.map.targets(name, route).routes) {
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

  /** The datasource that a name means in a route, if it is there before any step runs. */
  datasource(name: string, route: Route): Datasource | undefined {
    const { context } = this.map.app;
    const mounted = route.mount?.contexts.findLast((each) => each.datasource(name) !== undefined)?.datasource(name);
    // Every app has the default sources, so a mounted app's hide the outer app's only where it replaced them.
    const outer = context.datasource(name);
    return route.plan.datasources?.get(name) ?? (mounted?.suppliedBy ? (outer ?? mounted) : (mounted ?? outer));
  }

  /** The first client's value that can reach a parameter. */
  taintOf({ sources }: Binding, step: Step, facts: Facts): Taint | undefined {
    for (const ref of sources) {
      const fromClient =
        ref.source !== "cxt" &&
        !isReplaced(ref.source, step, facts) &&
        this.datasource(ref.source, step.route)?.suppliedBy === "client";
      const taint = fromClient ? { ref, step } : facts.get(ref.label);
      if (taint) return taint;
    }
    return undefined;
  }

  private apply(step: Step, facts: Facts): void {
    const { declaration, result } = step;
    if (!declaration) facts.set(ANY_KEY, undefined);
    if (!declaration || step.route.name === "@startup") facts.set(ANY_SOURCE, undefined);
    const carried = result === undefined ? undefined : this.carriedBy(step, facts);
    for (const label of addedBy(step.run)) facts.set(label, undefined);
    if (declaration?.puts === "params") {
      const puts = step.bindings.map((binding): [string, Taint | undefined] => {
        const label = `cxt:${binding.name}`;
        if (isNarrowed(binding)) return [label, undefined];
        // With no value and no default, nothing is put, and the earlier value stays.
        return [label, this.taintOf(binding, step, facts) ?? (binding.default ? undefined : facts.get(label))];
      });
      for (const [label, taint] of puts) facts.set(label, taint);
    } else for (const key of declaration?.puts ?? []) facts.set(`cxt:${key}`, undefined);
    if (result !== undefined) facts.set(`cxt:${result}`, carried);
  }

  /** The first client's value that a step's result holds. */
  private carriedBy(step: Step, facts: Facts): Taint | undefined {
    for (const name of step.effects.carries ?? []) {
      const binding = step.bindings.find((each) => each.name === name);
      if (binding && isNarrowed(binding)) continue;
      const given = binding && this.taintOf(binding, step, facts);
      const taint = given ?? (binding?.default ? undefined : facts.get(`cxt:${name}`));
      if (taint) return taint;
    }
    return undefined;
  }

  private settle(): void {
    for (const route of this.pending) {
      this.pending.delete(route);
      const exit = this.walk(route, this.entries.get(route) as Facts, (step, facts) => this.reroute(step, facts));
      this.exits.set(route, exit);
      if (APP_HOOKS.test(route.name) || route.name === "@after" || exit.has(CALLED)) continue;
      for (const handler of this.handlersOf(route)) {
        if (handler.name === "@after" || !ERROR_ROUTE.test(route.name)) this.arrive(handler, exit);
      }
    }
  }

  private reroute(step: Step, facts: Facts): void {
    for (const name of step.effects.reroutes ?? []) {
      const { routes, exact } = this.map.targets(name, step.route);
      const carried = new Map([...facts].filter(([label]) => exact || !label.startsWith("path:")));
      for (const key of exact ? this.capturesOf(step.route) : []) carried.set(`path:${key}`, undefined);
      if (exact && this.map.pattern(step.route).tail) carried.set(ANY_CAPTURE, undefined);
      for (const target of routes) {
        if (exact) this.rerouted.add(target);
        this.arrive(target, carried);
      }
    }
  }

  /** The keys that a route's own pattern gives the `path` source, but for the indexes inside a tail. */
  capturesOf(route: Route): string[] {
    if (route.name.startsWith("@")) return [];
    const { captures, tail, segments } = this.map.pattern(route);
    const outer = route.mount?.wholePrefix.match(/\/./g)?.length ?? 0;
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
    const home = this.map.home(route);
    let handlers = this.handlers.get(home);
    if (!handlers) {
      const own = this.map.app.registry.routes().filter(({ name }) => name === "@after" || ERROR_ROUTE.test(name));
      handlers = [...own, ...[...(home?.values() ?? [])].filter(({ name }) => ERROR_ROUTE.test(name))];
      this.handlers.set(home, handlers);
    }
    return handlers;
  }

  private findIncluded(): void {
    const seen = new Set<unknown>();
    for (const route of this.routes) {
      for (const start of [route, origin(route)]) {
        for (let block: Route | Route["group"] = start; block && !seen.has(block); block = block.group) {
          seen.add(block);
          if (block instanceof Route && block.mount) continue;
          for (const entry of block.entries) if (entry instanceof Route) this.included.add(entry);
        }
      }
    }
  }
}

/** A mounted route as its own app has it. */
export function origin(route: Route): Route {
  return route.mount ? origin(route.mount.route) : route;
}

/** Whether an earlier step or route may have put a datasource of its own under this name. */
export function isReplaced(name: string, { route }: Step, facts: Facts): boolean {
  return facts.has(`datasource:${name}`) && !route.plan.datasources?.has(name);
}

function isNarrowed({ schema, declared }: Binding): boolean {
  return [schema, declared].some((each) => each && traitsOf(each).narrows);
}

function plus(facts: Facts, ...labels: string[]): Facts {
  return new Map([...facts, ...labels.map((label) => [label, undefined] as const)]);
}

/** Adds facts to others, and tells whether any was new. */
function merge(into: Facts, facts: Facts): boolean {
  let grew = false;
  for (const [label, taint] of facts) {
    if (into.has(label) && (into.get(label) || !taint)) continue;
    into.set(label, taint);
    grew = true;
  }
  return grew;
}

function readsTerminal({ plan }: Route): boolean {
  const isTerminal = ({ source }: SourceRef): boolean => source === "flag" || source === "arg";
  return plan.steps.some((step) => step.bindings.some(({ sources }) => sources.some(isTerminal)));
}

const adders = new WeakMap<AnyCommand, string[]>();

/** A declaration has no word for the datasources that a command adds, so its code is the only sign of them. */
function addedBy(run: AnyCommand): string[] {
  if (typeof run !== "function") return [];
  if (!adders.has(run)) {
    const calls = String(run).matchAll(/addDatasource\(\s*(?:["']([^"']+)["']\s*,)?/g);
    adders.set(
      run,
      Array.from(calls, ([, name]) => (name ? `datasource:${name}` : ANY_SOURCE)),
    );
  }
  return adders.get(run) as string[];
}
