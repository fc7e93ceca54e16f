import { isRecord } from "../../datasources/site/is-record.js";
import { readSaved } from "../../datasources/site/saved-file.js";
import {
  type AnyCommand,
  type AnySchema,
  anything,
  bigint,
  boolean,
  date,
  int,
  list,
  localPath,
  number,
  oneOf,
  optional,
  type Registry,
  type RouteSpec,
  type StepSpec,
  text,
} from "../../src/core/index.js";
import { parseJSON } from "../../src/http/body/json.js";

export interface LoadRoutesOptions {
  file: string | URL;
  /** The commands that the file may name. A module's namespace will do. */
  commands: Readonly<Record<string, unknown>>;
  /** Schemas that it may name beside the built-in ones. */
  schemas?: Readonly<Record<string, AnySchema>>;
}

const SCHEMAS = { anything, bigint, boolean, date, int, localPath, number, text };

const isText = (value: unknown): boolean => typeof value === "string";
const KINDS = {
  text: isText,
  "a whole number": Number.isInteger,
  "a list": Array.isArray,
  "an object": isRecord,
  "true or false": (value: unknown) => typeof value === "boolean",
  "text or a list of texts": (value: unknown) => [value].flat().every(isText),
  "true, false or an object": (value: unknown) => typeof value === "boolean" || isRecord(value),
  anything: () => true,
};
type Shape = Record<string, keyof typeof KINDS>;

const ROUTE: Shape = {
  name: "text",
  does: "a list",
  help: "text",
  named: "text",
  limits: "an object",
  offers: "text or a list of texts",
};
const STEP: Shape = {
  command: "text",
  result: "text",
  using: "an object",
  with: "an object",
  takes: "text or a list of texts",
  answers: "true, false or an object",
  finally: "true or false",
};
const PARAM: Shape = { from: "text or a list of texts", schema: "anything", default: "anything" };

/**
 * Adds the routes of a JSON file: a list of what `registry.addRoutes` takes, with commands and schemas by name.
 * A mistake throws, and names the file and the place.
 *
 * @example
 * loadRoutes(app.registry, { file: "routes.json", commands: { Flush, Greet } });
 */
export function loadRoutes(registry: Registry, options: LoadRoutesOptions): void {
  readSaved(options.file, (content) => {
    const routes = parseJSON(content);
    if (!Array.isArray(routes)) throw new Error("The file must hold a list of routes, between [ and ].");
    registry.addRoutes(routes.map((route, index) => routeFrom(route, index, options)));
  });
}

function routeFrom(written: unknown, index: number, options: LoadRoutesOptions): RouteSpec {
  const place = `Route ${index + 1}${isRecord(written) && isText(written.name) ? ` (${written.name})` : ""}`;
  const route = shaped(written, ROUTE, ["name", "does"], place);
  const does = (route.does as unknown[]).map((step, at) => stepFrom(step, `${place}, step ${at + 1}`, options));
  return { ...route, name: route.name as string, does };
}

function stepFrom(written: unknown, place: string, options: LoadRoutesOptions): RouteSpec["does"][number] {
  if (isRecord(written) && "includes" in written) {
    return shaped(written, { includes: "text" }, [], place) as { includes: string };
  }
  const step = shaped(isText(written) ? { command: written } : written, STEP, ["command"], place);
  const command = byName(options.commands, step.command as string, "command", place);
  if (typeof command !== "function") throw new Error(`${place}: "${step.command}" is not a command.`);
  if (isRecord(step.answers)) shaped(step.answers, { status: "a whole number" }, [], `${place}, "answers"`);
  const using = Object.entries(step.using ?? {}).map(([name, binding]) => {
    const where = `${place}, parameter "${name}"`;
    const param = shaped(isText(binding) ? { from: binding } : binding, PARAM, [], where);
    return [name, "schema" in param ? { ...param, schema: schemaFrom(param.schema, where, options) } : param];
  });
  return { ...step, command: command as AnyCommand, using: Object.fromEntries(using) } satisfies StepSpec;
}

function schemaFrom(written: unknown, place: string, options: LoadRoutesOptions): AnySchema {
  if (typeof written === "string")
    return byName<AnySchema>({ ...SCHEMAS, ...options.schemas }, written, "schema", place);
  const [[kind, inner] = [], second] = isRecord(written) ? Object.entries(written) : [];
  if (!second && kind === "list") return list(schemaFrom(inner, place, options));
  if (!second && kind === "optional") return optional(schemaFrom(inner, place, options));
  if (!second && kind === "oneOf" && Array.isArray(inner)) return oneOf(...inner);
  throw new Error(`${place}: a schema is a name, {"list": schema}, {"optional": schema} or {"oneOf": [values]}.`);
}

function byName<T>(known: Readonly<Record<string, T>>, name: string, what: string, place: string): T {
  if (Object.hasOwn(known, name)) return known[name] as T;
  throw new Error(`${place}: there is no ${what} "${name}". The ${what}s are ${Object.keys(known).join(", ")}.`);
}

/** An unknown key is refused, since a misspelled one would otherwise do nothing. */
function shaped(value: unknown, shape: Shape, required: string[], place: string): Record<string, unknown> {
  if (!isRecord(value)) throw new Error(`${place}: this must be an object with ${Object.keys(shape).join(", ")}.`);
  for (const key of [...Object.keys(value), ...required]) {
    const kind = byName(shape, key, "key", place);
    if (!KINDS[kind](value[key])) throw new Error(`${place}: "${key}" must be ${kind}.`);
  }
  return value;
}
