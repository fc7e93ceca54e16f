import type { Interrupt } from "../context/interrupts.js";
import type { Limits } from "../context/limits.js";
import type { AnySchema, OutputOf } from "../schemas/schema.js";
import type { AnyCommand } from "./declaration.js";
import type { App } from "./forward.js";
import type { Condition } from "./route.js";
import type { CheckedSchema, CheckedSource, ParamsOf } from "./wiring-types.js";

// Type parameters throughout:
//   R  the results so far in this route, as a union of [name, type] pairs
//   G  the results of the enclosing group, with which its next route starts
//   In "group" or "route": what the steps are being added to
//   C  the command of the current step
type Place = "group" | "route";
type Inherited<R, G, In extends Place> = In extends "group" ? R : G;
type ResultOf<C extends AnyCommand> = Exclude<Awaited<ReturnType<C>>, Interrupt>;
type Put<R, K extends string, C extends AnyCommand> = [K] extends [never]
  ? R
  : string extends K
    ? R
    : Exclude<R, [K, unknown]> | [K, ResultOf<C>];

/** The words that can follow anywhere in a route or a group. */
export interface Words<R, G, In extends Place> {
  /** Only a type: the results that `Includes` takes over. */
  readonly "~results"?: R;
  /** The route's whole name, or the group's whole prefix. */
  readonly name: string;
  /** Starts a route, in the same group as the last one. */
  Route(name: string, help?: string): RouteBuilder<Inherited<R, G, In>, Inherited<R, G, In>>;
  /** Starts a group inside the current one. Its routes get the path prefix and the group's steps. */
  Group(prefix?: string): GroupBuilder<Inherited<R, G, In>>;
  /** Serves the routes of another app under a fixed path, inside the current group. */
  Mount(prefix: string, app: App): this;
  /** Adds a step. Its return value goes into the context under `result`. */
  Does<C extends AnyCommand, K extends string = never>(command: C, result?: K): StepBuilder<R, G, In, C, Put<R, K, C>>;
  /** Adds a step that runs however the route ended, before the reply is sent. */
  Finally<C extends AnyCommand>(command: C, result?: string): StepBuilder<R, G, In, C, R>;
  /** Splices in another route's steps: by name, or by its builder to keep the types of its results. */
  Includes<More = never>(route: string | { readonly "~results"?: More }): Words<R | More, G, In>;
  /** Gives the route a name for `urlFor` and `Reroute`. */
  Named(alias: string): this;
  /** Sets limits, over those of the group and the server. */
  Limits(limits: Limits): this;
  /** Adds a condition that a request must meet to match. */
  When(condition: Condition): this;
  /** Adds a datasource for this route or group alone. */
  Provides(name: string, source: object): this;
  /** Leaves out the enclosing groups' steps that run these commands; with no argument, all their steps. */
  Without(...commands: AnyCommand[]): this;
}

export type RouteBuilder<R, G> = Words<R, G, "route">;
export type GroupBuilder<R> = Words<R, R, "group">;

/** A step. Its parameters can read `Before`; later steps can read `R`, which has its own result too. */
export interface StepBuilder<Before, G, In extends Place, C, R> extends Words<R, G, In> {
  /** Binds a parameter of this step. */
  Using<K extends keyof ParamsOf<C> & string, S extends AnySchema | undefined = undefined>(
    param: K,
    schema?: S extends AnySchema ? CheckedSchema<S, OutputOf<S>, C, K> : S,
  ): ParamBuilder<Before, G, In, C, R, K, S extends AnySchema ? true : false>;
  /** Binds several parameters to constants. */
  With(constants: Partial<ParamsOf<C>>): StepBuilder<Before, G, In, C, R>;
}

/** The parameter `K` of a step. */
export interface ParamBuilder<Before, G, In extends Place, C, R, K extends keyof ParamsOf<C> & string, HasSchema>
  extends StepBuilder<Before, G, In, C, R> {
  /** Where the value comes from: `"source:key"`, several by spaces or arguments. The first that has a value wins. */
  From<S extends string>(...sources: (HasSchema extends true ? S : CheckedSource<S, Before, C, K>)[]): this;
  /** The value when no source has one. */
  WithDefault(value: ParamsOf<C>[K]): this;
}
