#!/usr/bin/env node
import { createRequire } from "node:module";

// Stack traces then point at source lines. It holds only for modules that load later.
process.setSourceMapsEnabled(true);
const { program, spellOut } = await import("./program/program.js");
const { runCLI } = await import("./run-cli.js");

const { version } = createRequire(import.meta.url)("cookoo-ts/package.json");
const args = spellOut(process.argv.slice(2));
const help = "Inspects and runs the app that a JavaScript or TypeScript module exports.";
process.exitCode = await runCLI(program, { name: "cookoo", help, version, args });

// A module may hold a timer or a connection open, which must not keep a finished report from ending.
if (process.exitCode !== 0 || !["serve", "dev", "files", "run"].includes(args[0] ?? "")) {
  for (const stream of [process.stdout, process.stderr]) await new Promise((flushed) => stream.write("", flushed));
  process.exit();
}
