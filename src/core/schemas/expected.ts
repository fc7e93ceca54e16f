import type { StandardSchemaV1 } from "@standard-schema/spec";
import { type JSONSchema, keysOf, type Traits } from "./schema.js";

/** What a schema wanted in place of a value that it refused. A `choice` is one of a few fixed texts. */
export type Kind = "number" | "bigint" | "boolean" | "date" | "list" | "object" | "choice";
export type Path = readonly string[];

/** One place in a value that a schema refused. */
export interface Refused {
  readonly path: Path;
  readonly kinds: Set<Kind>;
}

/** What Zod, Valibot and ArkType add to an issue. Standard Schema itself has only a message and a path. */
interface Detailed extends StandardSchemaV1.Issue {
  code?: unknown;
  kind?: unknown;
  expected?: unknown;
  values?: unknown;
  options?: unknown;
  errors?: unknown;
  unionErrors?: { issues: Detailed[] }[];
  issues?: unknown;
}

const WORDS = new Map<string, Kind>([
  ["number", "number"],
  ["integer", "number"],
  ["bigint", "bigint"],
  ["boolean", "boolean"],
  ["true", "boolean"],
  ["false", "boolean"],
  ["date", "date"],
  ["array", "list"],
  ["tuple", "list"],
  ["list", "list"],
  ["object", "object"],
  ["record", "object"],
]);

/** Each place that the issues name, those of a union's branches included, with what was expected there. */
export function refusedPlaces(issues: readonly Detailed[]): Refused[] {
  const places = new Map<string, Refused>();
  const add = (issue: Detailed, above: Path): void => {
    const path = [...above, ...keysOf(issue)];
    const id = path.length === 0 ? "" : JSON.stringify(path);
    const place = places.get(id) ?? { path, kinds: new Set() };
    places.set(id, place);
    for (const kind of kindsOf(issue)) place.kinds.add(kind);
    const branches = issue.errors ?? issue.issues ?? issue.unionErrors?.map((error) => error.issues);
    // ArkType's paths start at the root, and the others' at the union.
    const base = issue.unionErrors || issue.code === "union" ? above : path;
    if (Array.isArray(branches)) for (const branch of branches.flat()) if (branch?.message) add(branch, base);
  };
  for (const issue of issues) add(issue, []);
  return [...places.values()];
}

/** A quick test: the issue names that type, or is a union's and has issues of its own. */
export function mayWantBigInt({ expected, errors, unionErrors }: Detailed): boolean {
  return (typeof expected === "string" && expected.includes("bigint")) || Boolean(errors ?? unionErrors);
}

function kindsOf({ code, kind, expected, values, options, message }: Detailed): Kind[] {
  const choices = values ?? options;
  if (Array.isArray(choices))
    return choices.flatMap((each) => kindsNamed(typeof each === "string" ? '"' : typeof each));
  // Valibot's "expected" for a check is its bound, such as a length.
  if (kind === "validation") return [];
  if (expected !== undefined || code !== undefined) return kindsNamed(String(expected));
  return kindsNamed(/^(?:expected|must be) (?:an? )?(\w+)/i.exec(message)?.[1] ?? "");
}

/** Reads a library's description of a type: `number`, `(Array | "all")`, `a number or boolean`. */
function kindsNamed(names: string): Kind[] {
  const only = WORDS.get(names);
  if (only) return [only];
  const kinds: Kind[] = [];
  for (const part of names.toLowerCase().split(/[|()]|, | or /)) {
    const word = part.trim().replace(/^an? /, "");
    const kind = /^["']/.test(word) ? "choice" : /^-?[\d.]+$/.test(word) ? "number" : WORDS.get(word);
    if (kind) kinds.push(kind);
  }
  return kinds;
}

const described = new WeakMap<Traits["json"], JSONSchema>();

/**
 * What a union takes beside text, by its JSON Schema. Where one branch takes text but refuses this one, as in
 * `z.union([z.uuid(), z.number()])`, the issues mention no other branch.
 */
export function kindsBesideText({ json }: Traits, path: Path): Kind[] {
  if (!described.has(json)) described.set(json, describe(json));
  let level = branchesOf(described.get(json));
  for (const key of path) {
    level = level.flatMap(({ properties, items, additionalProperties }) =>
      branchesOf((properties as JSONSchema | undefined)?.[key] ?? items ?? additionalProperties),
    );
  }
  const types = level.flatMap(({ type }) => type ?? []);
  return types.includes("string") ? kindsNamed(types.join("|")) : [];
}

function describe(json: Traits["json"]): JSONSchema {
  try {
    return json("input", { target: "draft-2020-12", libraryOptions: { unrepresentable: "any" } });
  } catch {
    return {};
  }
}

function branchesOf(schema: unknown): JSONSchema[] {
  if (typeof schema !== "object" || schema === null) return [];
  const { anyOf, oneOf } = schema as Record<string, unknown[] | undefined>;
  return (anyOf ?? oneOf)?.flatMap(branchesOf) ?? [schema as JSONSchema];
}
