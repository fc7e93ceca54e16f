import type { StandardJSONSchemaV1 } from "@standard-schema/spec";
import type { AnyCommand, AnySchema, Command, Registry, Schema, StepBuilder } from "../../src/core/index.js";
import { SendResource } from "./send-resource.js";

/** The verb of each action, and whether it acts on one item or on the collection. */
const ACTIONS = {
  list: ["GET", false],
  create: ["POST", false],
  read: ["GET", true],
  update: ["PATCH", true],
  replace: ["PUT", true],
  delete: ["DELETE", true],
  updateAll: ["PATCH", false],
  replaceAll: ["PUT", false],
  deleteAll: ["DELETE", false],
} as const;

export type ResourceCommands = { readonly [Action in keyof typeof ACTIONS]?: AnyCommand };

export interface ResourceOptions {
  /** Gives each route an alias for `urlFor`: `"notes"` makes `notes.read`, `notes.list` and so on. */
  named?: string;
  /** The sources of parameters that are not the client's to give, such as `{ user: "cxt:user" }`. */
  from?: Readonly<Record<string, string>>;
}

/**
 * Registers a REST route for each command that `commands` has, and answers with its result as JSON.
 *
 * A parameter named as a capture, such as `id`, comes from the path, `body` is the whole body and `query` the whole
 * query. Any other that a command declares is a field of the body, or of the query for GET and DELETE, unless `from`
 * names its source. A `provided()` parameter never comes from the client: give it with `from` or a group's `Offers`.
 *
 * A result is sent as it is. Unlike `Answers`, `Resource` does not pass it through the command's `result` schema.
 *
 * @example
 * Resource(api, "/notes", { list: ListNotes, read: ReadNote, create: AddNote }, { from: { user: "cxt:user" } });
 */
export function Resource(
  parent: { Route(name: string, help?: string): unknown },
  path: string,
  commands: ResourceCommands,
  { named, from = {} }: ResourceOptions = {},
): void {
  const unused = unusedKeys(commands, from);
  for (const [action, [verb, single]] of Object.entries(ACTIONS)) {
    const given = commands[action as keyof ResourceCommands];
    if (!given) continue;
    const { declaration } = given as Partial<Command<unknown, unknown>>;
    const name = `${verb} ${single ? `${path.replace(/\/$/, "")}/:id` : path}`;
    const route = (parent as Registry).Route(name, declaration?.help);
    if (named) route.Named(`${named}.${action}`);
    // A plain function may be a method, of a class instance say.
    const command = declaration ? given : given.bind(commands);
    const step: StepBuilder<never, never, "route", () => unknown, unknown> = route.Does(command, "resource") as never;

    const hasBody = verb !== "GET" && verb !== "DELETE";
    // Those of the groups too: a guard on `path:org` must not be passed with `?org=`.
    const captures = capturesIn(route.name);
    const undeclared = [...captures, "query", ...(hasBody ? ["body"] : []), ...Object.keys(from)];
    for (const param of declaration ? Object.keys(declaration.params) : new Set(undeclared)) {
      if (Object.hasOwn(from, param)) step.Using(param).From(from[param] as string);
      else if (declaration && route.offered.includes(param)) continue;
      else if ((declaration?.params[param] as Schema<unknown> | undefined)?.provided) continue;
      else if (captures.includes(param)) step.Using(param).From(`path:${param}` as string);
      else step.Using(param).From(fieldSource(param, declaration?.params[param], hasBody));
    }
    const outcome = action === "create" ? "created" : verb === "DELETE" ? "deleted" : single ? "found" : "listed";
    step
      .Does(SendResource)
      .With({ outcome, ...(unused.length > 0 && { unusedKeys: unused.splice(0) }) })
      .Using("content")
      .From("cxt:resource");
  }
}

/** The keys of `from` that no command declares. The parameter that such a key was meant for would be the client's. */
function unusedKeys(commands: ResourceCommands, from: object): string[] {
  const given = Object.keys(ACTIONS).flatMap((action) => commands[action as keyof ResourceCommands] ?? []);
  const declarations = given.map((each) => (each as Partial<Command<unknown, unknown>>).declaration);
  return Object.keys(from).filter((key) => !declarations.some((each) => !each || Object.hasOwn(each.params, key)));
}

/** The names that a pattern captures. A constraint may hold braces and colons of its own, which name nothing. */
function capturesIn(pattern: string): string[] {
  const outside = pattern.replace(/\\./g, "").replace(/(?<=\{[^{}:]*):(?:[^{}[]|\[[^\]]*\]|\{[^{}]*\})*/g, "");
  return outside.match(/(?<=[/.-]:)[\p{L}_$][\p{L}\d_$]*|(?<=\{)[\p{L}_$][\p{L}\d_$-]*/gu) ?? [];
}

function fieldSource(param: string, schema: AnySchema | undefined, hasBody: boolean): string {
  if (param === "body") return "post:";
  if (param === "query") return "query:";
  return `${hasBody ? "post" : "query"}:${param}${isList(schema) ? "[]" : ""}`;
}

/** `tag[]` also makes a list of a lone JSON value, which a library's schema would refuse. */
function isList(schema: AnySchema | undefined): boolean {
  try {
    const standard = schema?.["~standard"] as Partial<StandardJSONSchemaV1.Props> | undefined;
    const json = standard?.jsonSchema?.input({ target: "draft-2020-12" }) ?? {};
    const types = ((json.anyOf ?? [json]) as { type?: unknown }[]).flatMap(({ type }) => type);
    return types.filter((type) => type !== "null").join() === "array";
  } catch {
    return false;
  }
}
