import { verbOf } from "../../datasources/sql/sql-text.js";
import type { Statement } from "./statement.js";

const OWN_PARAMS = ["sql", "database", "required"];
const HARMLESS = /^(select|from|join|where|and|or|not|in|exists|cast|coalesce|count|sum|avg|min|max|lower|upper)$/i;

/** Why the statement cannot run with parameters of these names, if so. */
export function refusalOf(statement: Statement, given: readonly string[]): string | undefined {
  if (statement.isScript) return "Give each statement a step of its own.";
  const missing = statement.names.find((name) => !given.includes(name));
  if (missing) return `The statement has :${missing}, and the step does not bind it. Add Using("${missing}").`;
  // SQLite would read a "?" or a "$1" as NULL.
  return statement.names.length === 0 ? unusedValue(statement, given) : undefined;
}

/** What is wrong with a step that can be seen without a database, including what does not stop it from running. */
export function mistakeIn(statement: Statement, given: readonly string[]): string | undefined {
  const mistake = refusalOf(statement, given) ?? unusedValue(statement, given);
  if (mistake || !/^(begin|start|commit)$/.test(verbOf(statement.code))) return mistake;
  return "Each step may get another connection, so this statement does not enclose the others. Use Does(Transaction).";
}

/** Why a step that needs a row would never get one, if so. */
export function returnsNoRow({ code }: Statement): string | undefined {
  if (!/^(insert|update|delete|replace)$/.test(verbOf(code)) || /\breturning\b/i.test(code)) return undefined;
  return 'The statement returns no row, so every request gets a 404. Add a "returning" clause, or use Execute.';
}

/** Whether running the statement surely does nothing but give rows. It may lock them, or call a function that writes. */
export function onlyReads({ code }: Statement): boolean {
  const calls = code.match(/[\w']+(?=\s*\()/g) ?? [];
  return verbOf(code) === "select" && !/\b(for|into)\b/i.test(code) && calls.every((word) => HARMLESS.test(word));
}

function unusedValue({ names, text }: Statement, given: readonly string[]): string | undefined {
  const unused = given.find((name) => !OWN_PARAMS.includes(name) && !names.includes(name));
  if (!unused) return undefined;
  const hint = text.includes(`:${unused}`) ? " Inside quotes or a comment it is only text." : "";
  return `The statement has no placeholder for "${unused}". Write it as :${unused}.${hint}`;
}
