export { Execute } from "./execute.js";
export { PingDatabase } from "./ping-database.js";
export { Query, QueryRow } from "./query.js";
export { Transaction } from "./transaction.js";
