import { execFileSync } from "node:child_process";
import { join } from "node:path";
import Database from "libsql";
import pg from "pg";
import { tsImport } from "tsx/esm/api";
import { scratch } from "./process.js";

export const NOTES = Array.from({ length: 1000 }, (_, index) => ({
  id: index + 1,
  title: `Note ${index + 1}`,
  body: "Milk, tea and a loaf of bread. ".repeat(3),
  stars: index % 5,
}));

const FILL = `drop table if exists notes;
  create table notes (id integer primary key, title text not null, body text not null, stars integer not null);
  insert into notes values ${NOTES.map(({ id, title, body, stars }) => `(${id}, '${title}', '${body}', ${stars})`)}`;

export function sqlite() {
  const db = new Database(join(scratch, "notes.db"));
  db.exec(`pragma journal_mode = wal; ${FILL}`);
  db.close();
}

/** Starts a PostgreSQL server on wrk's core, and returns the function that removes it. */
export async function postgres() {
  const { startPostgres } = await tsImport("../../test/support/services.ts", import.meta.url);
  // A child process inherits its parent's cores.
  const runOn = (cores) => execFileSync("taskset", ["-cp", cores, String(process.pid)]);
  runOn("1");
  const { url, remove } = await startPostgres().finally(() => runOn("0,1"));
  const client = new pg.Client(url);
  await client.connect();
  await client.query(`${FILL}; analyze notes`).finally(() => client.end());
  process.env.BENCH_POSTGRES_URL = url;
  return remove;
}
