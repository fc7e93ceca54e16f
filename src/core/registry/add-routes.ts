import type { Limits } from "../context/limits.js";
import type { AnySchema } from "../schemas/schema.js";
import type { Builder } from "./builder.js";
import type { AnyCommand } from "./declaration.js";
import type { Condition } from "./route.js";

/** A step as a plain object. Each field is the builder's word of the same name. */
export interface StepSpec {
  command: AnyCommand;
  result?: string;
  using?: Record<string, { from?: string | readonly string[]; schema?: AnySchema; default?: unknown }>;
  with?: Record<string, unknown>;
  takes?: string | readonly string[];
  /** Makes it an `Answers` step. */
  answers?: boolean | { status?: number };
  /** Makes it a `Finally` step. */
  finally?: boolean;
}

/** A route as a plain object, for `registry.addRoutes`. */
export interface RouteSpec {
  name: string;
  help?: string;
  does: readonly (AnyCommand | StepSpec | { includes: string })[];
  named?: string;
  limits?: Limits;
  when?: Condition;
  offers?: string | readonly string[];
}

/** Writes what a spec says into the route that was started for it. */
export function fillRoute(route: Builder, spec: RouteSpec): void {
  if (spec.offers) route.Offers(...[spec.offers].flat());
  if (spec.named !== undefined) route.Named(spec.named);
  if (spec.limits) route.Limits(spec.limits);
  if (spec.when) route.When(spec.when);
  for (const entry of spec.does) {
    if (typeof entry !== "object") route.Does(entry);
    else if ("includes" in entry) route.Includes(entry.includes);
    else {
      const { command, result, answers, takes = [] } = entry;
      if (answers && (entry.finally || result !== undefined))
        route.mistake('a step with "answers" can have no "result" or "finally".');
      const step = answers
        ? route.Answers(command, answers === true ? {} : answers)
        : route[entry.finally ? "Finally" : "Does"](command, result);
      step.With(entry.with ?? {}).Takes(...[takes].flat());
      for (const [name, param] of Object.entries(entry.using ?? {})) {
        const bound = step.Using(name, param.schema).From(...[param.from ?? []].flat());
        if ("default" in param) bound.WithDefault(param.default);
      }
    }
  }
}
