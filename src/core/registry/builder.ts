import { RouteError } from "../context/errors.js";
import { type Limits, limitMistakes, withLimits } from "../context/limits.js";
import { parseSources } from "../context/source-ref.js";
import { CallSite } from "../runtime/call-site.js";
import { type AnySchema, isSchema } from "../schemas/schema.js";
import type { Offer, WrittenParam } from "./binding.js";
import type { AnyCommand } from "./declaration.js";
import type { App } from "./forward.js";
import { parseNamedSources } from "./named-sources.js";
import { nestPath, nestPrefix } from "./prefix.js";
import { Block, type Condition, Group, Route, type WrittenStep } from "./route.js";

/** What a builder asks of its registry. */
interface Routes {
  add(name: string, help: string, group: Group | undefined, site: CallSite): Route;
  mount(prefix: string, app: App, group: Group | undefined): void;
  name(route: Route, alias: string): void;
  find(name: string): Route | undefined;
  changed(): void;
}

/**
 * The words that routes are written in, without their types (see `builder-types.ts`). A builder points at one
 * route, step and parameter for good, so one that is kept in a variable goes on where it was.
 */
export class Builder {
  constructor(
    private readonly registry: Routes,
    /** The group that a next `Route` goes into. */
    private readonly group: Group | undefined,
    private readonly block?: Block,
    private readonly step?: WrittenStep,
    private readonly param?: WrittenParam,
  ) {}

  get name(): string {
    return this.block instanceof Route ? this.block.name : (this.group?.prefix ?? "");
  }

  get offered(): string[] {
    const entries = this.block?.lineage.flatMap((block) => block.entries) ?? [];
    return entries.flatMap((entry) => ("offers" in entry ? [...entry.offers.keys()] : []));
  }

  Route(name: string, help = ""): Builder {
    return this.start(name, help, new CallSite(this.Route));
  }

  /** `Route`, for a caller that knows where the route was written. */
  start(name: string, help: string, site: CallSite): Builder {
    return new Builder(this.registry, this.group, this.registry.add(name, help, this.group, site));
  }

  Group(prefix = ""): Builder {
    const { prefix: words = "", path = "" } = this.group ?? {};
    const group = new Group(this.group, nestPrefix(words, prefix), nestPath(path, prefix));
    return new Builder(this.registry, group, group);
  }

  Mount(prefix: string, app: App): Builder {
    this.registry.mount(nestPath(this.group?.path || "/", prefix || "/"), app, this.group);
    return this;
  }

  Does(command: AnyCommand, result?: string): Builder {
    return this.addStep({ command, result, final: false });
  }

  Finally(command: AnyCommand, result?: string): Builder {
    return this.addStep({ command, result, final: true });
  }

  Answers(command: AnyCommand, options: { status?: number } = {}): Builder {
    const { status, ...others } = Object(options) as { status?: number };
    if (typeof options !== "object" || Object.keys(others).length > 0) this.mistake("Answers takes only { status }.");
    else if (status !== undefined && !(Number.isInteger(status) && status >= 200 && status <= 599)) {
      this.mistake(`the status of Answers must be from 200 to 599, not ${status}.`);
    }
    return this.addStep({ command, result: undefined, final: false, answers: { status } });
  }

  Takes(...sources: string[]): Builder {
    for (const { name, ref } of this.named("Takes", sources)) this.Using(name).param?.sources.push(ref);
    return this.at(this.step, this.param);
  }

  Offers(...sources: string[]): Builder {
    const offers = new Map<string, Offer>();
    for (const { name, ref } of this.named("Offers", sources)) {
      offers.set(name, { sources: [...(offers.get(name)?.sources ?? []), ref], by: this.place });
    }
    this.here.entries.push({ offers });
    return this.at(this.step);
  }

  Using(name: string, schema?: AnySchema): Builder {
    if (!this.step) {
      const afterInclude = this.here.entries.at(-1) instanceof Block;
      const why = afterInclude ? "after Includes, which takes none. Bind it in the included route" : "before any Does";
      return this.mistake(`the parameter "${name}" comes ${why}.`);
    }
    const param = this.step.params.get(name) ?? { sources: [] };
    this.step.params.set(name, param);
    if (isSchema(schema)) param.schema = schema;
    else if (schema !== undefined) this.mistake(`Using("${name}", ...) takes a schema. For a value, use WithDefault.`);
    return this.at(this.step, param);
  }

  From(...sources: string[]): Builder {
    if (!this.param) return this.mistake(`From("${sources.join(" ")}") comes before any Using.`);
    this.param.sources.push(...parseSources(sources.join(" ")));
    return this.at(this.step, this.param);
  }

  WithDefault(value: unknown): Builder {
    if (!this.param) return this.mistake("WithDefault comes before any Using.");
    this.param.default = { value };
    return this.at(this.step, this.param);
  }

  With(constants: Record<string, unknown>): Builder {
    for (const [name, value] of Object.entries(constants)) {
      const { param } = this.Using(name);
      if (param) param.default = { value };
    }
    return this.at(this.step);
  }

  Includes(route: string | Builder): Builder {
    const included = typeof route === "string" ? this.registry.find(route) : route?.block;
    if (!included) throw new RouteError(`${this.place}: there is no route "${route}" to include. Register it first.`);
    if (included.reaches(this.here)) throw new RouteError(`${this.place}: a route cannot include itself.`);
    this.here.entries.push(included);
    return this.at();
  }

  Named(alias: string): Builder {
    if (!(this.block instanceof Route)) return this.mistake(`Named("${alias}") names a route, not a group.`);
    this.registry.name(this.block, alias);
    return this.at(this.step);
  }

  Limits(limits: Limits): Builder {
    this.here.mistakes.push(...limitMistakes(limits));
    this.here.limits = withLimits(this.here.limits ?? {}, limits);
    return this.at(this.step);
  }

  When(condition: Condition): Builder {
    if (typeof condition !== "function") return this.mistake("When takes a function of the context.");
    this.here.conditions.push(condition);
    return this.at(this.step);
  }

  Provides(name: string, source: object): Builder {
    this.here.datasources.push({ name, source });
    return this.at(this.step);
  }

  Without(...commands: AnyCommand[]): Builder {
    const earlier = this.here.without;
    this.here.without = commands.length === 0 || earlier?.length === 0 ? [] : [...(earlier ?? []), ...commands];
    return this.at(this.step);
  }

  private get here(): Block {
    return this.block as Block;
  }

  private get place(): string {
    return this.block instanceof Route ? this.block.name : `Group "${this.group?.prefix}"`;
  }

  private addStep(written: Omit<WrittenStep, "params" | "revision">): Builder {
    const step: WrittenStep = { ...written, params: new Map(), revision: 0 };
    this.here.entries.push(step);
    return this.at(step);
  }

  private named(word: string, sources: string[]): ReturnType<typeof parseNamedSources> {
    return parseNamedSources(sources.join(" ")).filter(({ name, ref }) => {
      if (name === "") this.mistake(`${word}("${ref.label}") names no parameter. Write it as "name=${ref.label}".`);
      return name !== "";
    });
  }

  mistake(message: string): Builder {
    this.here.mistakes.push(message);
    return this.at(this.step);
  }

  private at(step?: WrittenStep, param?: WrittenParam): Builder {
    if (step) step.revision++;
    this.registry.changed();
    return new Builder(this.registry, this.group, this.block, step, param);
  }
}
