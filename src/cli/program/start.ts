import { createRequire } from "node:module";
import { runCLI } from "../run-cli.js";
import { program, spellOut } from "./program.js";

const { version } = createRequire(import.meta.url)("cookoo-ts/package.json");
const args = spellOut(process.argv.slice(2));
const help = "Inspects and runs the app that a JavaScript or TypeScript module exports.";
process.exitCode = await runCLI(program, { name: "cookoo", help, version, args });

// A module may hold a timer or a connection open, which must not keep a finished report from ending.
if (process.exitCode !== 0 || !["serve", "dev", "files", "run"].includes(args[0] ?? "")) {
  for (const stream of [process.stdout, process.stderr]) await new Promise((flushed) => stream.write("", flushed));
  process.exit();
}
