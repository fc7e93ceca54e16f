import { boolean, command, optional } from "../../src/core/index.js";
import { HttpError } from "../../src/http/http-error.js";
import { boundValue } from "./bound-value.js";
import { onlyReads, returnsNoRow } from "./mistakes.js";
import { statementOf } from "./statement.js";
import { prepareStatement, runsStatement, statementEffects, statementParams } from "./statement-command.js";

/**
 * Runs one SQL statement and returns its rows.
 *
 * @example
 * registry.Route("GET /notes").Does(Query, "notes").With({ sql: "select id, title from notes" });
 */
export const Query = command({
  name: "Query",
  help: "Runs one SQL statement and returns its rows. Each `:name` in `sql` is bound to the step's parameter of that name.",
  params: statementParams,
  rest: boundValue,
  effects: (constants, given) => ({
    ...statementEffects(constants, given),
    onlyResult: constants.sql !== undefined && onlyReads(statementOf(constants.sql)),
  }),
  prepare: prepareStatement,
  run: runsStatement(({ rows }) => rows),
});

/**
 * Runs one SQL statement and returns its first row, or fails with a 404.
 *
 * @example
 * registry.Route("GET /notes/:id")
 *   .Does(QueryRow, "note").With({ sql: "select * from notes where id = :id" }).Using("id", int).From("path:id");
 */
export const QueryRow = command({
  name: "QueryRow",
  help: "Like `Query`, but returns the first row. If there is none it fails with a 404, unless `required` is false.",
  params: { ...statementParams, required: optional(boolean, true) },
  rest: boundValue,
  effects(constants, given) {
    const { sql, required } = constants;
    const { warning, ...effects } = statementEffects(constants, given);
    const noRow = sql !== undefined && required ? returnsNoRow(statementOf(sql)) : undefined;
    return { ...effects, warning: warning ?? noRow, fails: required === false ? [] : [404] };
  },
  prepare: prepareStatement,
  run: runsStatement(
    ({ rows }, { required }) =>
      rows[0] ?? (required ? new HttpError(404, "There is no such record.", { code: "no-row" }) : undefined),
    { firstRowOnly: true },
  ),
});
