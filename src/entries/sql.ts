import { requirePeers } from "./peer.js";

requirePeers("cookoo-ts/sql", "kysely@0.28");

export type { Database, DatabaseOptions, SqlStoreOptions } from "../../datasources/sql/index.js";
export const { database, sqlStore } = await import("../../datasources/sql/index.js");
export const { Execute, PingDatabase, Query, QueryRow, Transaction } = await import("../../commands/sql/index.js");
