import { sql } from "kysely";
import { inTime } from "../../datasources/stores/ask.js";
import { command, number, optional } from "../../src/core/index.js";
import { HttpError } from "../../src/http/http-error.js";
import { database, databaseOf, usesDatabase } from "./database-param.js";

/**
 * A health check for a database: fails with a 503 unless it answers in time.
 *
 * @example
 * registry.Route("GET /ready").Does(PingDatabase);
 */
export const PingDatabase = command({
  name: "PingDatabase",
  help: "A health check. Returns true if the database answers within `timeoutSeconds`, or else fails with a 503.",
  params: { database, timeoutSeconds: optional(number, 1.5) },
  effects: (constants) => ({ ...usesDatabase(constants), fails: [503] }),
  run: (cxt, { database, timeoutSeconds }) =>
    inTime(sql`select 1`.execute(databaseOf(cxt, database)), timeoutSeconds * 1000).then(
      () => true,
      (cause) =>
        new HttpError(503, `The database is unavailable: ${cause.message}`, { code: "database-unavailable", cause }),
    ),
});
