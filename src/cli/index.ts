export { type CLIOptions, runCLI } from "./run-cli.js";
