import { format, inspect } from "node:util";
import { isError } from "../runtime/values.js";

const LEVELS = ["trace", "debug", "info", "warn", "error", "fatal"] as const;
export type LogLevel = (typeof LEVELS)[number];

interface LogMethod {
  (fields: object, message?: string): void;
  (message: string): void;
}

/** The part of pino's interface that cookoo-ts uses, so a pino logger fits as it is. */
export interface Logger extends Record<LogLevel, LogMethod> {
  child(fields: Record<string, unknown>): Logger;
}

/** The default logger: one entry a line on stderr, from the level in `LOG_LEVEL` (else `info`) up. */
export function stderrLogger(): Logger {
  const level = process.env.LOG_LEVEL?.toLowerCase();
  const least = LEVELS.indexOf(level as LogLevel);
  return logger(level === "silent" ? LEVELS.length : least < 0 ? LEVELS.indexOf("info") : least, {});
}

function logger(least: number, bound: object): Logger {
  const method = (level: LogLevel): LogMethod =>
    LEVELS.indexOf(level) < least ? ignore : (...args: unknown[]) => write(level, bound, args);
  return {
    trace: method("trace"),
    debug: method("debug"),
    info: method("info"),
    warn: method("warn"),
    error: method("error"),
    fatal: method("fatal"),
    child: (fields) => logger(least, { ...bound, ...fields }),
  };
}

function ignore(): void {}

function write(level: LogLevel, bound: object, args: unknown[]): void {
  const given = typeof args[0] === "object" ? args.shift() : undefined;
  const all: Record<string, unknown> = { ...bound, ...(isError(given) ? { err: given } : (given as object)) };
  const { err, ...fields } = all;
  let line = `${new Date().toISOString()} ${level.toUpperCase()} ${format(...args)}`;
  for (const [name, value] of Object.entries(fields)) {
    if (value !== undefined) line += ` ${name}=${inspect(value, { breakLength: Number.POSITIVE_INFINITY })}`;
  }
  // Only an entry's first line starts at the margin, so no text in a message can pass for another entry.
  const lines = err === undefined ? [line] : [line, ...inspect(err).split("\n")];
  process.stderr.write(`${lines.map(printable).join("\n    ")}\n`);
}

function printable(line: string): string {
  return line.replace(/[\p{Cc}\u2028\u2029]/gu, (char) =>
    char === "\n" ? "\\n" : `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}
