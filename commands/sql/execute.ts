import { command } from "../../src/core/index.js";
import { boundValue } from "./bound-value.js";
import { prepareStatement, runsStatement, statementEffects, statementParams } from "./statement-command.js";

/**
 * Runs one SQL statement, such as an insert, update or delete, and returns the number of rows that it changed.
 *
 * @example
 * registry.Route("DELETE /notes/:id")
 *   .Does(Execute).With({ sql: "delete from notes where id = :id" }).Using("id", int).From("path:id");
 */
export const Execute = command({
  name: "Execute",
  help:
    "Runs one SQL statement and returns the number of rows that it changed. " +
    "Each `:name` in `sql` is bound to the step's parameter of that name.",
  params: statementParams,
  rest: boundValue,
  effects: statementEffects,
  prepare: prepareStatement,
  run: runsStatement(({ numAffectedRows, rows }) => Number(numAffectedRows ?? rows.length)),
});
