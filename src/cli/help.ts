import type { JSONSchema } from "../core/index.js";
import { summarize } from "../inspect/json-schema.js";
import { columns, type Style } from "./style.js";
import type { Choice } from "./subcommand.js";
import { type Flag, type Option, type Syntax, spellArg, spellFlag } from "./syntax.js";

type Listing = Pick<Choice, "prefix" | "children">;

/** One line: `notes add [flags] --title <text> [<tags...>]`. */
export function usageOf(invocation: string, { flags, args, anyFlag }: Syntax): string {
  const needed = flags
    .filter(({ required }) => required)
    .map((flag) => `${spellFlag(flag.keys[0] as string)}${placeholder(flag)}`);
  const words = args.map((arg) => (arg.required ? spellArg(arg) : `[${spellArg(arg).slice(1, -1)}]`));
  return [invocation, ...(anyFlag || needed.length < flags.length ? ["[flags]"] : []), ...needed, ...words].join(" ");
}

/** The help of one subcommand. `children` are the subcommands under it, whose names start with `prefix`. */
export function commandHelp(invocation: string, help: string, syntax: Syntax, listing: Listing, style: Style): string {
  const args = syntax.args.map((arg) => [style.cyan(spellArg(arg)), about(arg, style, choices(arg.schema))]);
  const flags = flagRows(syntax, style);
  const asks = ["h", "help"].filter((key) => !syntax.flags.some(({ keys }) => keys.includes(key))).map(spellFlag);
  if (asks.length > 0) flags.push([style.cyan(asks.join(", ")), "Shows this help"]);
  return page([
    help,
    `${style.bold("Usage:")} ${usageOf(invocation, syntax)}`,
    commandSection(listing, style),
    section("Arguments:", args, style),
    section("Flags:", flags, style),
  ]);
}

/** The help of a program, or of the subcommands that start with the same words. */
export function overview(
  program: { name: string; help?: string; version?: string },
  { prefix, children }: Listing,
  globals: Syntax,
  style: Style,
): string {
  const invocation = `${program.name} ${prefix}`.trim();
  const version = program.version && !prefix ? `, or "${program.name} --version"` : "";
  return page([
    prefix ? "" : (program.help ?? ""),
    `${style.bold("Usage:")} ${invocation} <command> [flags]`,
    commandSection({ prefix, children }, style) || "It has no commands.",
    section("Global flags:", flagRows(globals, style), style),
    `Run "${invocation} <command> --help" for more${version}.`,
  ]);
}

function commandSection({ prefix, children }: Listing, style: Style): string {
  const rows = children.map(({ name, help }) => [
    style.cyan(name.slice(prefix.length).trim()),
    help.split("\n")[0] ?? "",
  ]);
  return section("Commands:", rows, style);
}

function flagRows({ flags }: Syntax, style: Style): string[][] {
  return flags.map((flag) => {
    const negatable = (key: string): boolean => flag.isSwitch && flag.schema.default === true && key.length > 1;
    const names = flag.keys
      .toSorted((a, b) => a.length - b.length)
      .map((key) => (negatable(key) ? `--[no-]${key}` : spellFlag(key)));
    return [style.cyan(names.join(", ")) + placeholder(flag), about(flag, style, flag.list ? "repeatable" : "")];
  });
}

function placeholder({ isSwitch, schema }: Flag): string {
  const item = (schema.items ?? schema) as JSONSchema;
  const type = Array.isArray(item.enum) ? item.enum.join("|") : summarize(item).replace(/ \| .*/, "");
  return isSwitch ? "" : ` <${type === "string" || type === "any" ? "text" : type}>`;
}

function choices(schema: JSONSchema): string {
  return Array.isArray(schema.enum) ? `one of ${schema.enum.join(", ")}` : "";
}

function about({ schema, required }: Option, style: Style, more: string): string {
  const fallback = [schema.default ?? []].flat().filter((value) => value !== false && value !== "");
  const notes = [more, required ? "required" : "", fallback.length > 0 ? `default: ${fallback.join(", ")}` : ""].filter(
    Boolean,
  );
  return [schema.description, notes.length > 0 ? style.dim(`(${notes.join("; ")})`) : ""].filter(Boolean).join(" ");
}

function section(title: string, rows: readonly string[][], style: Style): string {
  return rows.length > 0 ? [style.bold(title), ...columns(rows)].join("\n") : "";
}

function page(parts: readonly string[]): string {
  return `${parts.filter(Boolean).join("\n\n")}\n`;
}
