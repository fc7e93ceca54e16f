import { command } from "../../src/core/index.js";
import { boundValue } from "./bound-value.js";
import { usesDatabase } from "./database-param.js";
import { runStatement, statementParams } from "./run-statement.js";

/**
 * @example
 * registry.Route("DELETE /notes/:id")
 *   .Does(Execute).With({ sql: "delete from notes where id = :id" }).Using("id", int).From("path:id");
 */
export const Execute = command({
  name: "Execute",
  help:
    "Runs one statement and returns the number of rows that it changed. " +
    "Each `:name` in `sql` is bound to the step's parameter of that name.",
  params: statementParams,
  rest: boundValue,
  effects: usesDatabase,
  async run(cxt, params) {
    const { numAffectedRows, rows } = await runStatement(cxt, params);
    return Number(numAffectedRows ?? rows.length);
  },
});
