import type { App } from "../core/index.js";
import type { Writer } from "../http/reply.js";

export interface CLIOptions {
  /** The program's name in help and messages. By default, that of its file. */
  name?: string;
  /** A description of the program, shown at the top of `--help`. */
  help?: string;
  /** What `--version` prints. */
  version?: string;
  /** The one route to run, for a program with no subcommands. */
  route?: string;
  /** Refuses to run if `check` has a warning, and not only an error. */
  strict?: boolean;
  /** The command-line arguments. These and the two streams are the process's own by default. */
  args?: readonly string[];
  stdout?: Writer;
  stderr?: Writer;
}

/**
 * Runs an app as a command-line program. Each route whose name is not a path is a subcommand, and reads the `flag` and
 * `arg` sources. Resolves to the exit code: 0, 1 for a failure, or 2 for a usage error.
 *
 * @example
 * process.exitCode = await runCLI(app, { name: "notes", version: "1.0.0" });
 */
export async function runCLI(app: App, options: CLIOptions = {}): Promise<number> {
  // A server never needs the runner, so it loads on first use.
  const { run } = await import("./runner.js");
  return run(app, options);
}
