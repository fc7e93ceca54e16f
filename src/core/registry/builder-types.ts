import type { Interrupt } from "../context/interrupts.js";
import type { Limits } from "../context/limits.js";
import type { AnySchema, OutputOf } from "../schemas/schema.js";
import type { PrefixCaptures, RouteCaptures } from "./capture-types.js";
import type { AnyCommand } from "./declaration.js";
import type { App } from "./forward.js";
import type { Condition } from "./route.js";
import type {
  AnswerProblem,
  CheckedSchema,
  CheckedSource,
  CheckedTakes,
  Named,
  OfferProblem,
  ParamsOf,
  PutsOf,
  Refused,
} from "./wiring-types.js";

// Type parameters throughout:
//   R  the results so far in this route, as a union of [name, type] pairs
//   G  the results of the enclosing group, with which its next route starts
//   In "group" or "route": what the steps are being added to
//   C  the command of the current step
//   F  what else is known here, and GF the same of the enclosing group
type Place = "group" | "route";
type Inherited<R, G, In extends Place> = In extends "group" ? R : G;
type ResultOf<C extends AnyCommand> = Exclude<Awaited<ReturnType<C>>, Interrupt>;
type Replace<Old, New> = [New] extends [never]
  ? Old
  : Exclude<Old, New extends [infer K, unknown] ? [K, unknown] : never> | New;
type Put<R, K extends string, C extends AnyCommand> = [PutsOf<C>] extends [never]
  ? Keep<R, K, C>
  : Keep<Replace<R, PutsOf<C>>, K, C>;
type Keep<R, K extends string, C extends AnyCommand> = [K] extends [never]
  ? R
  : string extends K
    ? R
    : Exclude<R, [K, unknown]> | [K, ResultOf<C>];

/** The captures, the `Provides` as [name, type] pairs, and the `Offers` as [parameter, source] pairs. */
export interface Facts<Captures = string, Provided = unknown, Offered = unknown> {
  captures: Captures;
  provided: Provided;
  offered: Offered;
}
export type NoFacts = Facts<string, never, never>;

type Providing<F extends Facts, Name, Source> = Facts<
  F["captures"],
  Replace<F["provided"], [Name, Source]>,
  F["offered"]
>;
type Capturing<F extends Facts, More> = Facts<F["captures"] | More, F["provided"], F["offered"]>;
type Offering<F extends Facts, S> = Facts<F["captures"], F["provided"], Replace<F["offered"], Named<S>>>;
type OffersFit<F extends Facts, R, C> = OfferProblem<F["offered"], R, F["provided"], C>;

/** The words that can follow anywhere in a route or a group. */
export interface Words<R, G, In extends Place, F extends Facts = NoFacts, GF extends Facts = NoFacts> {
  /** Only a type: the results that `Includes` takes over. */
  readonly "~results"?: R;
  /** The route's whole name, or the group's whole prefix. */
  readonly name: string;
  /** The parameters that `Offers` would give a next step. */
  readonly offered: readonly string[];
  /** Starts a route, in the same group as the last one. */
  Route<Name extends string>(
    name: Name,
    help?: string,
  ): RouteBuilder<
    Inherited<R, G, In>,
    Inherited<R, G, In>,
    Capturing<In extends "group" ? F : GF, RouteCaptures<Name>>,
    In extends "group" ? F : GF
  >;
  /** Starts a group inside the current one. Its routes get the path prefix and the group's steps. */
  Group<Prefix extends string = "">(
    prefix?: Prefix,
  ): GroupBuilder<Inherited<R, G, In>, Capturing<In extends "group" ? F : GF, PrefixCaptures<Prefix>>>;
  /** Serves the routes of another app under a fixed path, inside the current group. */
  Mount(prefix: string, app: App): this;
  /** Adds a step. Its return value goes into the context under `result`. */
  Does<C extends AnyCommand, K extends string = never>(
    command: C & Refused<OffersFit<F, R, C>>,
    result?: K,
  ): StepBuilder<R, G, In, C, Put<R, K, C>, F, GF>;
  /**
   * Adds a step whose result is the route's answer: JSON over HTTP, printed on a terminal. The result passes through the
   * command's `result` schema. No result is a 404 if that schema needs one, and otherwise a 204.
   */
  Answers<C extends AnyCommand>(
    command: C & Refused<AnswerProblem<C> | OffersFit<F, R, C>>,
    options?: { status?: number },
  ): StepBuilder<R, G, In, C, R, F, GF>;
  /** Adds a step that runs however the route ended, before the reply is sent. */
  Finally<C extends AnyCommand>(
    command: C & Refused<OffersFit<F, R, C>>,
    result?: string,
  ): StepBuilder<R, G, In, C, R, F, GF>;
  /** Splices in another route's steps: by name, or by its builder to keep the types of its results. */
  Includes<More = never>(route: string | { readonly "~results"?: More }): Words<R | More, G, In, F, GF>;
  /** As `Takes`, for each later step that declares such a parameter and leaves it unbound. No client's value can be offered. */
  Offers<S extends string>(...sources: S[]): Words<R, G, In, Offering<F, S>, GF>;
  /** Gives the route a name for `urlFor` and `Reroute`. */
  Named(alias: string): this;
  /** Sets limits, over those of the group and the server. */
  Limits(limits: Limits): this;
  /** Adds a condition that a request must meet to match. */
  When(condition: Condition): this;
  /** Adds a datasource for this route or group alone. */
  Provides<Name extends string, Source extends object>(
    name: Name,
    source: Source,
  ): string extends Name ? this : Words<R, G, In, Providing<F, Name, Source>, GF> & this;
  /** Leaves out the enclosing groups' steps that run these commands; with no argument, all their steps. */
  Without(...commands: AnyCommand[]): this;
}

export type RouteBuilder<R, G, F extends Facts = NoFacts, GF extends Facts = NoFacts> = Words<R, G, "route", F, GF>;
export type GroupBuilder<R, F extends Facts = NoFacts> = Words<R, R, "group", F, F>;

/** A step. Its parameters can read `Before`; later steps can read `R`, which has its own result too. */
export interface StepBuilder<Before, G, In extends Place, C, R, F extends Facts = NoFacts, GF extends Facts = NoFacts>
  extends Words<R, G, In, F, GF> {
  /**
   * Binds each `"source:key"` to the parameter that is named as the key: `query:tag[]` to `tag`, `header:if-match` to
   * `ifMatch`, `post:user.email` to `email`. `search=query:q` names the parameter. One that is named twice has a fallback.
   */
  Takes<S extends string>(
    // A group's step reads the captures of each of its routes.
    ...sources: CheckedTakes<S, Before, F["provided"], In extends "group" ? string : F["captures"], C>[]
  ): this;
  /** Binds a parameter of this step. */
  Using<K extends keyof ParamsOf<C> & string, S extends AnySchema | undefined = undefined>(
    param: K,
    schema?: S extends AnySchema ? CheckedSchema<S, OutputOf<S>, C, K> : S,
  ): ParamBuilder<Before, G, In, C, R, K, S extends AnySchema ? true : false, F, GF>;
  /** Binds several parameters to constants. */
  With(constants: Partial<ParamsOf<C>>): StepBuilder<Before, G, In, C, R, F, GF>;
}

/** The parameter `K` of a step. */
export interface ParamBuilder<
  Before,
  G,
  In extends Place,
  C,
  R,
  K extends keyof ParamsOf<C> & string,
  HasSchema,
  F extends Facts = NoFacts,
  GF extends Facts = NoFacts,
> extends StepBuilder<Before, G, In, C, R, F, GF> {
  /** Where the value comes from: `"source:key"`, several by spaces or arguments. The first that has a value wins. */
  From<S extends string>(
    ...sources: (HasSchema extends true ? S : CheckedSource<S, Before, F["provided"], C, K>)[]
  ): this;
  /** The value when no source has one. */
  WithDefault(value: ParamsOf<C>[K]): this;
}
