import type { AnyCommand } from "./command.js";
import { parseSources } from "./datasource.js";
import { RouteError } from "./errors.js";
import { type Limits, limitMistakes, withLimits } from "./limits.js";
import { mount } from "./mount.js";
import { reaches } from "./plan.js";
import { nestPrefix } from "./prefix.js";
import type { Registry } from "./registry.js";
import { type Block, type Condition, Group, Route, type WrittenParam, type WrittenStep } from "./route.js";
import type { App } from "./router.js";
import { type AnySchema, isSchema } from "./schema.js";

/**
 * The words that routes are written in, without their types (see `builder-types.ts`). A builder points at one
 * route, step and parameter for good, so one that is kept in a variable goes on where it was.
 */
export class Builder {
  constructor(
    private readonly registry: Registry,
    /** The group that a next `Route` goes into. */
    private readonly group: Group | undefined,
    private readonly block?: Block,
    private readonly step?: WrittenStep,
    private readonly param?: WrittenParam,
  ) {}

  get name(): string {
    return this.block instanceof Route ? this.block.name : (this.group?.prefix ?? "");
  }

  Route(name: string, help = ""): Builder {
    return new Builder(this.registry, this.group, this.registry.add(name, help, this.group));
  }

  Group(prefix = ""): Builder {
    const group = new Group(this.group, nestPrefix(this.group?.prefix ?? "", prefix));
    return new Builder(this.registry, group, group);
  }

  Mount(prefix: string, app: App): Builder {
    mount(this.registry, nestPrefix(this.group?.prefix || "/", prefix || "/"), app, this.group);
    return this;
  }

  Does(command: AnyCommand, result?: string): Builder {
    return this.addStep(command, result, false);
  }

  Finally(command: AnyCommand, result?: string): Builder {
    return this.addStep(command, result, true);
  }

  Using(name: string, schema?: AnySchema): Builder {
    if (!this.step) return this.mistake(`the parameter "${name}" comes before any Does.`);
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
    for (const [name, value] of Object.entries(constants)) this.Using(name).WithDefault(value);
    return this.at(this.step);
  }

  Includes(route: string | Builder): Builder {
    const included = typeof route === "string" ? this.registry.find(route) : route?.block;
    if (!included) throw new RouteError(`${this.place}: there is no route "${route}" to include. Register it first.`);
    if (reaches(included, this.here)) throw new RouteError(`${this.place}: a route cannot include itself.`);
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
    this.here.datasources.push([name, source]);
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

  private addStep(command: AnyCommand, result: string | undefined, final: boolean): Builder {
    const step: WrittenStep = { command, result, final, params: new Map() };
    this.here.entries.push(step);
    return this.at(step);
  }

  private mistake(message: string): Builder {
    this.here.mistakes.push(message);
    return this.at(this.step);
  }

  private at(step?: WrittenStep, param?: WrittenParam): Builder {
    this.registry.changed();
    return new Builder(this.registry, this.group, this.block, step, param);
  }
}
