import { type Binding, type JSONSchema, mountChains, mountedInternal, type Route } from "../core/index.js";
import { chainOf } from "../inspect/chain.js";
import { type Input, inputsOf } from "../inspect/inputs.js";
import { typeOf } from "../inspect/json-schema.js";
import type { RouteMap } from "../inspect/route-map.js";

/** A flag, or a word that is none. */
export interface Option {
  /** The name of the parameter that it goes to. */
  readonly param: string;
  readonly schema: JSONSchema;
  readonly list: boolean;
  readonly required: boolean;
}

export interface Flag extends Option {
  /** Its names: those that one `From` lists are one flag. */
  readonly keys: string[];
  /** It takes no value. */
  readonly isSwitch: boolean;
}

export interface Arg extends Option {
  readonly index: number;
}

/** What a subcommand takes. */
export interface Syntax {
  readonly flags: readonly Flag[];
  readonly args: readonly Arg[];
  /** A step reads all the flags, and no schema says which there are. */
  readonly anyFlag: boolean;
  /** The parameters of the steps that are sure to be reached. */
  readonly bindings: readonly Binding[];
}

/** The flags and arguments that a route reads, with the global flags. */
export function syntaxOf(route: Route, map: RouteMap): Syntax {
  return syntaxOfRoutes([route, ...lifecycleRoutes(map)], map);
}

/** The flags of every subcommand: those that `@startup` and `@shutdown` read, in mounted apps too. */
export function globalSyntax(map: RouteMap): Syntax {
  return syntaxOfRoutes(lifecycleRoutes(map), map);
}

function lifecycleRoutes({ app }: RouteMap): Route[] {
  return mountChains(app).flatMap((mounts) =>
    ["@startup", "@shutdown"].flatMap((name) => mountedInternal(app.registry, name, mounts)),
  );
}

function syntaxOfRoutes(routes: readonly Route[], map: RouteMap): Syntax {
  const chain = routes.flatMap((each) => chainOf(each, map));
  const inputs = inputsOf(chain, map, "operator").filter((input) => input.in === "flag" || input.in === "arg");
  const flags = new Map<unknown, Flag>();
  const args: Arg[] = [];
  let anyFlag = false;
  for (const input of inputs) {
    const { key, schema, binding } = input;
    if (input.in === "arg") {
      args.push({ ...optionOf(input), list: input.list || key === "", index: Number(key) });
    } else if (key !== "") {
      const names = binding?.sources.flatMap((ref) => (ref.source === "flag" ? ref.key.replace(/\[\]$/, "") : []));
      // An earlier step may have read the flag by fewer of its names.
      const same =
        flags.get(binding) ?? [...flags.values()].find(({ keys }) => keys.every((each) => names?.includes(each)));
      if (same) same.keys.push(key);
      else flags.set(binding ?? key, flagOf(key, optionOf(input)));
    } else {
      const whole = resolved(schema, schema);
      anyFlag ||= !whole.properties;
      for (const [name, written] of Object.entries((whole.properties ?? {}) as Record<string, JSONSchema>)) {
        const required = (whole.required as string[] | undefined)?.includes(name) ?? false;
        const member = resolved(written, schema);
        flags.set(name, flagOf(name, { param: name, schema: member, list: false, required }));
      }
    }
  }
  const bindings = chain.flatMap(({ step, certain }) => (certain ? step.variables : []));
  return { flags: [...flags.values()], args: args.sort((a, b) => a.index - b.index), anyFlag, bindings };
}

/** A schema that has a name is only a reference to one of its root's definitions. */
function resolved({ $ref, ...own }: JSONSchema, { $defs }: JSONSchema): JSONSchema {
  return { ...($defs as Record<string, JSONSchema> | undefined)?.[String($ref).replace("#/$defs/", "")], ...own };
}

function optionOf({ binding, key, schema, list, required }: Input): Option {
  return { param: binding?.name ?? (key || "word"), schema, list, required };
}

function flagOf(key: string, option: Option): Flag {
  const type = typeOf(option.schema) ?? typeof option.schema.default;
  return {
    ...option,
    keys: [key],
    list: option.list || typeOf(option.schema) === "array",
    isSwitch: type === "boolean",
  };
}

export function spellFlag(key: string): string {
  return key.length === 1 ? `-${key}` : `--${key}`;
}

export function spellArg({ param, list }: Arg): string {
  return `<${param}${list ? "..." : ""}>`;
}
