export { type Database, type DatabaseOptions, database } from "./database.js";
export { type SqlStoreOptions, sqlStore } from "./sql-store.js";
