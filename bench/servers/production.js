// What the servers share in the production-like scenarios. The database drivers are the project's own copies.
import { join } from "node:path";
import pino from "pino";
import { z } from "zod";
import { filesDirectory } from "./work.js";

export const requestLimit = 1e9;
/** The default Content-Security-Policy of `SecureHeaders`. */
export const POLICY = {
  defaultSrc: ["'self'"],
  imgSrc: ["'self'", "data:"],
  styleSrc: ["'self'", "'unsafe-inline'"],
  objectSrc: ["'none'"],
  baseUri: ["'self'"],
  frameAncestors: ["'self'"],
};
export const logger = () => pino(pino.destination("/dev/null"));

export const NewNote = z.object({ title: z.string().min(1).max(200), tags: z.array(z.string()).max(10) });
export const Id = z.coerce.number().int();
export const Note = z.object({ id: z.number().int(), title: z.string(), done: z.boolean(), tags: z.array(z.string()) });
export const addNote = (owner, { title, tags }) => ({ owner, title, tags });
/** It has a field that `Note` drops. */
export const findNote = (id) => ({ id, title: "Milk", done: false, tags: ["home", "shop"], owner: "ada" });

export const sqliteFile = join(filesDirectory, "notes.db");
export const postgresUrl = process.env.BENCH_POSTGRES_URL;
export const oneRow = (id) => `select id, title, body, stars from notes where id = ${id}`;
export const fiftyRows = (after) => `select id, title, body, stars from notes where id > ${after} order by id limit 50`;

export async function prepareSqlite(sql) {
  const { default: Database } = await import("libsql");
  return new Database(sqliteFile).prepare(sql);
}

/** A function from an id to its row, through a pool of 10 connections and a named prepared statement. */
export async function preparePostgres() {
  const { default: pg } = await import("pg");
  const pool = new pg.Pool({ connectionString: postgresUrl, max: 10 });
  const text = oneRow("$1");
  return async (id) => (await pool.query({ name: "note", text, values: [id] })).rows[0];
}
