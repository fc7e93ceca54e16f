import type { Builder } from "./builder.js";
import type { AnyCommand } from "./command.js";
import type { Limits } from "./limits.js";
import type { Condition } from "./route.js";
import type { AnySchema } from "./schema.js";

/** A step as a plain object. Each field is the builder's word of the same name. */
export interface StepSpec {
  command: AnyCommand;
  result?: string;
  using?: Record<string, { from?: string | readonly string[]; schema?: AnySchema; default?: unknown }>;
  with?: Record<string, unknown>;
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
}

export function addRoute(root: Builder, spec: RouteSpec): void {
  const route = root.Route(spec.name, spec.help);
  if (spec.named !== undefined) route.Named(spec.named);
  if (spec.limits) route.Limits(spec.limits);
  if (spec.when) route.When(spec.when);
  for (const entry of spec.does) {
    if (typeof entry !== "object") route.Does(entry);
    else if ("includes" in entry) route.Includes(entry.includes);
    else {
      const step = route[entry.finally ? "Finally" : "Does"](entry.command, entry.result).With(entry.with ?? {});
      for (const [name, param] of Object.entries(entry.using ?? {})) {
        const bound = step.Using(name, param.schema).From(...[param.from ?? []].flat());
        if ("default" in param) bound.WithDefault(param.default);
      }
    }
  }
}
