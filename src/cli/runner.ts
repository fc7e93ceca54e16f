import { EventEmitter } from "node:events";
import { parse as parsePath } from "node:path";
import { isClosedPipe } from "../../commands/terminal/closed-pipe.js";
import { type App, ParameterError, type ParameterProblem, type Route } from "../core/index.js";
import type { Writer } from "../http/reply.js";
import { assertSound } from "../inspect/check/check.js";
import { RouteMap } from "../inspect/route-map.js";
import { didYouMean } from "../inspect/suggest.js";
import { commandHelp, overview, usageOf } from "./help.js";
import { invoke } from "./invocation.js";
import { foreseeProblems, spellProblem } from "./mistakes.js";
import { isFlag, parse, UsageError } from "./parse.js";
import type { CLIOptions } from "./run-cli.js";
import { styleFor } from "./style.js";
import { type Choice, chooseSubcommand, subcommandsOf } from "./subcommand.js";
import { globalSyntax, spellFlag, syntaxOf } from "./syntax.js";

type Program = CLIOptions & Required<Pick<CLIOptions, "name" | "args" | "stdout" | "stderr">>;

export async function run(app: App, options: CLIOptions): Promise<number> {
  const { name = parsePath(process.argv[1] ?? "program").name, args = process.argv.slice(2) } = options;
  const { stdout = process.stdout, stderr = process.stderr } = options;
  const program = { ...options, name, args, stdout, stderr };
  for (const stream of [stdout, stderr]) {
    if (stream instanceof EventEmitter) stream.off("error", ignoreClosedPipe).on("error", ignoreClosedPipe);
  }
  try {
    assertSound(app, options);
  } catch (error) {
    return say(stderr, `${name}: ${(error as Error).message}\n`, 1);
  }
  if (options.version !== undefined && args[0] === "--version") return say(stdout, `${options.version}\n`, 0);
  const map = new RouteMap(app);
  if (options.route === undefined) return choose(map, program);
  const only = app.registry.find(options.route);
  return only
    ? perform(map, only, name, args, program)
    : say(stderr, `${name}: there is no route "${options.route}".\n`, 1);
}

/** A reader that has seen enough, as `head` has, is no failure. */
function ignoreClosedPipe(error: NodeJS.ErrnoException): void {
  if (!isClosedPipe(error)) throw error;
}

/** Runs the subcommand that the first words name, or else lists those that they could have named. */
function choose(map: RouteMap, program: Program): number | Promise<number> {
  const { name, stdout, stderr } = program;
  const choice = chooseSubcommand(map, program.args);
  const { prefix, route, globals, rest } = choice;
  if (route) return perform(map, route, `${name} ${prefix}`, [...globals, ...rest], program, choice);
  const [next] = rest;
  const help = (to: Writer): string => overview(program, choice, globalSyntax(map), styleFor(to));
  if (next === undefined) return say(stderr, help(stderr), 2);
  if (next === "--help" || next === "-h") return say(stdout, help(stdout), 0);
  const typed = `${prefix} ${next}`.trim();
  const starts = subcommandsOf(map).map((each) => each.name.split(" ", typed.split(" ").length).join(" "));
  const what = isFlag(next)
    ? `expected a command before ${next}.`
    : `unknown command "${typed}". ${didYouMean(typed, starts, "")}`;
  return say(stderr, `${styleFor(stderr).red(`${name}:`)} ${what.trim()}\n\n${help(stderr)}`, 2);
}

async function perform(
  map: RouteMap,
  route: Route,
  invocation: string,
  words: readonly string[],
  { stdout, stderr, help }: Program,
  choice?: Choice,
): Promise<number> {
  const syntax = syntaxOf(route, map);
  const taken = syntax.flags.flatMap(({ keys }) => keys.map(spellFlag));
  const flagWords = words.includes("--") ? words.slice(0, words.indexOf("--")) : words;
  if (flagWords.some((word) => (word === "--help" || word === "-h") && !taken.includes(word))) {
    const about = route.help || (!choice && help) || "";
    return say(
      stdout,
      commandHelp(invocation, about, syntax, choice ?? { prefix: "", children: [] }, styleFor(stdout)),
      0,
    );
  }
  const complain = (message: string): string => `${styleFor(stderr).red(`${invocation}:`)} ${message}\n`;
  const misused = (...mistakes: string[]): number => {
    const usage = `\nUsage: ${usageOf(invocation, syntax)}\nRun "${invocation} --help" for more.\n`;
    return say(stderr, mistakes.map(complain).join("") + usage, 2);
  };
  const refuse = (problems: readonly ParameterProblem[]): number =>
    misused(...new Set(problems.map((problem) => spellProblem(problem, syntax))));
  try {
    const parsed = parse(words, syntax);
    const problems = foreseeProblems(syntax, parsed, map.app.context);
    if (problems.length > 0) return refuse(problems);
    const { error, logged, interrupted } = await invoke(
      map.app,
      choice?.prefix ?? route.alias ?? route.name,
      parsed,
      stdout,
    );
    if (interrupted || !error) return interrupted ?? 0;
    if (error instanceof ParameterError && error.byCaller) return refuse(error.errors);
    const { exitCode } = error as { exitCode?: unknown };
    return say(
      stderr,
      logged || !error.message ? "" : complain(error.message),
      typeof exitCode === "number" && exitCode > 0 && exitCode < 256 ? exitCode : 1,
    );
  } catch (error) {
    if (error instanceof UsageError) return misused(error.message);
    throw error;
  }
}

function say(writer: Writer, text: string, code: number): number {
  if (text) writer.write(text);
  return code;
}
