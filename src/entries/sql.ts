export { Execute, PingDatabase, Query, QueryRow, Transaction } from "../../commands/sql/index.js";
export type { Database, DatabaseOptions, SqlStoreOptions } from "../../datasources/sql/index.js";
export { database, sqlStore } from "../../datasources/sql/index.js";
