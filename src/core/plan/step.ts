import type { Context } from "../context/context.js";
import type { Datasource } from "../context/datasource.js";
import type { Limits } from "../context/limits.js";
import type { Logger } from "../context/log.js";
import { inherit, providedIn } from "../context/scope.js";
import { parseSources, type SourceRef } from "../context/source-ref.js";
import { type Binding, bind, fallbackOf } from "../registry/binding.js";
import { type AnyCommand, type Declaration, declarationOf, type Params } from "../registry/declaration.js";
import type { Effects } from "../registry/effects.js";
import type { Route, WrittenStep } from "../registry/route.js";
import { andThen, isThenable, type MaybePromise } from "../runtime/async.js";
import { copierOf } from "../runtime/values.js";
import { acceptsNothing, Invalid, traitsOf } from "../schemas/schema.js";
import { contextOf, type Preparation, preparationOf } from "./preparation.js";
import type { Placed, StepScope } from "./step-scope.js";

declare module "../context/forward.js" {
  interface RunningStep extends Step {}
}

/** One step of a route's plan. */
export class Step {
  readonly route: Route;
  /** Its position in the plan, from 1. */
  readonly number: number;
  readonly command: AnyCommand;
  /** Absent for a plain function. */
  readonly declaration: Declaration | undefined;
  /** The context key that its return value goes under. */
  readonly result: string | undefined;
  readonly final: boolean;
  /** Set where its result is the route's answer. */
  readonly answers: { readonly status: number | undefined } | undefined;
  /** Every parameter that the route binds or the command declares. */
  readonly bindings: readonly Binding[];
  /** The parameters whose values are known before any request, converted. */
  readonly constants: Readonly<Params>;
  /** @internal The parameters that are read for each request. */
  readonly variables: readonly Binding[];
  /** @internal The constants that a schema made and a command could change, so each request gets a copy. */
  readonly copied: (readonly [name: string, copy: () => unknown])[] | undefined;
  /** @internal It puts its parameters into the context as they are. */
  readonly passesOn: boolean;
  /** @internal */
  readonly run: AnyCommand;
  /** @internal */
  readonly placed: Placed;
  /** @internal */
  readonly scope: StepScope;
  /** @internal */
  readonly preparation: Preparation | undefined;
  private knownEffects: Effects | undefined = undefined;

  /** @internal */
  constructor(route: Route, number: number, placed: Placed, final: boolean) {
    const { command, result, answers, params } = placed.written;
    const declaration = declarationOf(command);
    const constants: Params = {};
    const copied: [string, () => unknown][] = [];
    this.route = route;
    this.number = number;
    this.placed = placed;
    this.scope = placed.scope;
    this.command = command;
    this.declaration = declaration;
    this.result = result;
    this.final = final;
    this.answers = answers;
    this.passesOn = declaration?.puts === "params";
    this.bindings = bind(declaration, params, placed.offers);
    this.constants = constants;
    this.variables = this.bindings.filter((binding) => {
      const constant = constantOf(binding);
      if (constant?.value === undefined) return !constant;
      constants[binding.name] = constant.value;
      const copy = copierOfConstant(constant.value, binding.default?.value);
      if (copy) copied.push([binding.name, copy]);
      return false;
    });
    this.copied = copied.length > 0 ? copied : undefined;
    this.preparation = declaration?.prepare && this.preparationIn(placed.scope);
    this.run = this.preparation ? this.runPrepared.bind(this) : ((declaration?.run as AnyCommand) ?? command);
  }

  /** What its command declares that it does, given the step's constants. */
  get effects(): Effects {
    this.knownEffects ??= this.effectsWith({});
    return this.knownEffects;
  }

  /** Every word that it reads: those of its parameters, and those that its command reads by itself. */
  get reads(): SourceRef[] {
    return [...parseSources(this.effects.reads?.join(" ") ?? ""), ...this.bindings.flatMap(({ sources }) => sources)];
  }

  /** The context keys that it declares that it puts, its result's among them. */
  get puts(): string[] {
    const { puts = [] } = this.declaration ?? {};
    const keys = puts === "params" ? this.bindings.map(({ name }) => name) : [...puts];
    return this.result === undefined ? keys : [...keys, this.result];
  }

  /** Whether it runs only if the `When` of an included route holds. */
  get conditional(): boolean {
    return this.scope.gate !== undefined;
  }

  /** The limits that its route, its groups or its included route set. */
  get limits(): Limits | undefined {
    return this.scope.limits;
  }

  /** The datasource that a name means for this step: in the request of `cxt`, or else before any request. */
  datasource<T extends object = Datasource>(name: string, cxt?: Context): T | undefined {
    if (cxt && !cxt.scope && !this.scope.scope) return cxt.datasource<T>(name);
    const inherited = cxt?.scope && { ...cxt.scope, apps: cxt.scope.apps.slice(0, 1), prefixes: [""] };
    return (cxt?.child().view(inherit(inherited, this.scope.scope)) ?? contextOf(this.scope)).datasource<T>(name);
  }

  /** The datasource that a `Provides` around this step gives under a name, if one does. */
  provides(name: string): object | undefined {
    return this.scope.scope && providedIn(this.scope.scope, name)?.source;
  }

  get commandName(): string {
    return this.command?.name || "the command";
  }

  /** Its result's name, else its command's. */
  get name(): string {
    return this.result ?? (this.command?.name || "anonymous");
  }

  /** Where it is, for messages: `GET /hello, step 1 (greeting)`. */
  get place(): string {
    return `${this.route.name}, step ${this.number} (${this.name})`;
  }

  /** @internal */
  get written(): WrittenStep {
    return this.placed.written;
  }

  /** @internal Its effects, where these parameters are known too. */
  effectsWith(more: Params): Effects {
    const { declaration, answers } = this;
    const effects = { ...declaration?.effects?.({ ...this.fixedParams(), ...more }, this.given) };
    const needsResult = answers && declaration?.result && acceptsNothing(declaration.result) !== true;
    const fails = [...(declaration?.fails ?? []), ...(needsResult ? [404] : [])];
    if (fails.length > 0) effects.fails = [...new Set([...(effects.fails ?? []), ...fails])];
    if (answers) effects.reply = { status: answers.status, contentType: "application/json" };
    return effects;
  }

  /** @internal Runs the command's `prepare` at start-up, unless that has worked already. */
  prepare(): MaybePromise<unknown> {
    return this.preparation && this.prepareIn(this.scope, this.preparation);
  }

  private prepareIn(scope: StepScope, preparation: Preparation, log?: Logger): MaybePromise<unknown> {
    return preparation.get((record) => {
      const warn = (message: string): void => {
        record(message);
        log?.warn({ at: this.route.location }, `${this.place}: ${message}`);
      };
      const step = { given: this.given, route: this.writtenOn, startup: !log, warn };
      return this.declaration?.prepare?.(this.fixedParams(), contextOf(scope), step);
    });
  }

  /** @internal The prepared value for a run, which is made now if this is the step's first use. */
  prepareFor(cxt: Context): MaybePromise<unknown> {
    // A `Provides` that the run has inherited is a part of the step's scope too.
    const inherits = cxt.scope !== this.scope.scope && cxt.scope?.provided.length !== this.scope.scope?.provided.length;
    const scope = inherits ? { ...this.scope, scope: cxt.scope } : this.scope;
    const preparation = inherits ? this.preparationIn(scope) : (this.preparation as Preparation);
    return preparation.done ? preparation.value : this.prepareIn(scope, preparation, cxt.log);
  }

  private runPrepared(cxt: Context, params: Params): unknown {
    const declaration = this.declaration as Declaration;
    const prepared = this.prepareFor(cxt);
    if (!isThenable(prepared)) return declaration.run(cxt, params, prepared as never);
    return andThen(prepared, (ready) => declaration.run(cxt, params, ready as never));
  }

  private preparationIn(scope: StepScope): Preparation {
    return preparationOf(this.written, scope, `${this.writtenOn} ${this.given}`);
  }

  private get writtenOn(): string | undefined {
    const { original } = this.route;
    return original.entries.includes(this.written) ? original.name : undefined;
  }

  private get given(): string[] {
    return this.bindings.flatMap(({ name, bound }) => (bound ? name : []));
  }

  private fixedParams(): Params {
    const known = { ...this.constants };
    // A library's schema is applied anew for each request, but its parameter can be a constant all the same.
    for (const binding of this.variables) {
      const value = binding.sources.length === 0 ? fallbackOf(binding) : undefined;
      if (value !== undefined && !(value instanceof Invalid)) known[binding.name] = value;
    }
    return known;
  }
}

function constantOf({ sources, schema, declared, convert, default: given }: Binding): { value: unknown } | undefined {
  if (sources.length > 0 || (schema && !given) || (declared && !traitsOf(declared).pure)) return undefined;
  if (isThenable(given?.value)) return undefined;
  const value = convert ? convert(given?.value) : given?.value;
  return value instanceof Invalid ? undefined : { value };
}

/** What a schema made is copied for each request, unless it is frozen. What the route gave is passed as it is. */
function copierOfConstant(value: unknown, given: unknown): (() => unknown) | undefined {
  if (value === given || Object.isFrozen(value)) return undefined;
  return given !== undefined && Array.isArray(value) ? () => value.slice() : copierOf(value);
}
