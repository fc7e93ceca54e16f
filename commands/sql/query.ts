import { boolean, command, optional } from "../../src/core/index.js";
import { HttpError } from "../../src/http/http-error.js";
import { boundValue } from "./bound-value.js";
import { usesDatabase } from "./database-param.js";
import { runStatement, statementParams } from "./run-statement.js";

/**
 * @example
 * registry.Route("GET /notes").Does(Query, "notes").With({ sql: "select id, title from notes" });
 */
export const Query = command({
  name: "Query",
  help: "Runs a statement and returns its rows. Each `:name` in `sql` is bound to the step's parameter of that name.",
  params: statementParams,
  rest: boundValue,
  effects: usesDatabase,
  run: async (cxt, params) => (await runStatement(cxt, params)).rows,
});

/**
 * @example
 * registry.Route("GET /notes/:id")
 *   .Does(QueryRow, "note").With({ sql: "select * from notes where id = :id" }).Using("id", int).From("path:id");
 */
export const QueryRow = command({
  name: "QueryRow",
  help: "The same as `Query`, and returns the first row. No row is a 404, or no value when `required` is false.",
  params: { ...statementParams, required: optional(boolean, true) },
  rest: boundValue,
  effects: (constants) => ({ ...usesDatabase(constants), fails: constants.required === false ? [] : [404] }),
  async run(cxt, params) {
    const [row] = (await runStatement(cxt, params, true)).rows;
    return row ?? (params.required ? new HttpError(404, "There is no such record.", { code: "no-row" }) : undefined);
  },
});
