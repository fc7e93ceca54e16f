import { type RawBuilder, sql } from "kysely";
import type { Context } from "../../src/core/index.js";
import { escapeText, storedKey, unescapeText } from "../stores/escape.js";
import type { Changes, Count, Entry, Filled, Store } from "../stores/store.js";
import { type AnyDatabase, sparePools } from "./database.js";
import { dialectOf } from "./dialect.js";
import { type OpenTransaction, openTransactions } from "./open-transactions.js";

export interface SqlStoreOptions {
  /** The table, which is made at first use. `cookoo_store_v1` by default. */
  table?: string;
}

/** What a store shares with its views through transactions. */
interface Table {
  readonly name: string;
  readonly postgres: boolean;
  made: Promise<unknown> | undefined;
  exists: boolean;
  nextSweep: number;
}

const SWEEP_MS = 60_000;
const SWEEP_ROWS = 1000;

/** Each method writes with one statement, which makes it atomic with no transaction of its own. */
class SqlStore implements Store {
  private readonly name: RawBuilder<unknown>;
  /** PostgreSQL's own clock, since the machines that share it may disagree. */
  private readonly now: () => RawBuilder<unknown>;

  constructor(
    private readonly db: AnyDatabase,
    private readonly table: Table,
    private readonly joined?: { open: OpenTransaction; outside: Store },
  ) {
    this.name = sql.id(table.name);
    this.now = () =>
      table.postgres ? sql`(extract(epoch from statement_timestamp()) * 1000)::bigint` : sql.val(Date.now());
  }

  /** A request that holds the only connection, or one of the last, would wait for itself if it asked for another. */
  within(cxt: Context): Store {
    const open = openTransactions(cxt).get(this.db);
    return open ? new SqlStore(open.trx, this.table, { open, outside: this }) : this;
  }

  async get(use: string, key: string): Promise<Entry | undefined> {
    const [row] = await this.run<{ fields: string }>(
      sql`select fields from ${this.name} where name = ${storedKey(use, key)} and expires > ${this.now()}`,
    );
    const fields = row && Object.entries<string>(JSON.parse(row.fields));
    return fields && new Map(fields.map(([field, value]) => [unescapeText(field), unescapeText(value)]));
  }

  async set(use: string, key: string, entry: Entry, seconds: number): Promise<void> {
    await this.sweep();
    await this.run(sql`insert into ${this.name} (name, fields, count, expires)
      values (${storedKey(use, key)}, ${toJSON(entry)}, 0, ${this.after(seconds)})
      on conflict (name) do update set fields = excluded.fields, expires = excluded.expires`);
  }

  async update(use: string, key: string, changes: Changes, seconds: number): Promise<boolean> {
    const merged = this.table.postgres
      ? sql`jsonb_strip_nulls(fields::jsonb || ${toJSON(changes)}::jsonb)::text`
      : sql`json_patch(fields, ${toJSON(changes)})`;
    const rows = await this.run(sql`update ${this.name} set fields = ${merged}, expires = ${this.after(seconds)}
      where name = ${storedKey(use, key)} and expires > ${this.now()} returning 1`);
    return rows.length > 0;
  }

  async delete(use: string, key: string): Promise<void> {
    this.joined?.open.redo.push(() => this.joined?.outside.delete(use, key));
    await this.run(sql`delete from ${this.name} where name = ${storedKey(use, key)}`);
  }

  async increment(use: string, key: string, seconds: number): Promise<Count> {
    // A failed attempt counts against a rate limit too.
    this.joined?.open.redo.push(() => this.joined?.outside.increment(use, key, seconds));
    await this.sweep();
    const now = this.now();
    const [row] = await this.run<{ count: unknown; ms: unknown }>(sql`
      insert into ${this.name} as kept (name, fields, count, expires)
      values (${storedKey(use, key)}, '{}', 1, ${this.after(seconds)})
      on conflict (name) do update set
        count = case when kept.expires > ${now} then kept.count + 1 else 1 end,
        expires = case when kept.expires > ${now} then kept.expires else excluded.expires end
      returning count, expires - ${now} as ms`);
    return { count: Number(row?.count), seconds: Math.min(Number(row?.ms) / 1000, seconds) };
  }

  /** A bucket's `count` is the Unix microsecond at which it is empty. */
  async fill(use: string, key: string, amount: number, capacity: number): Promise<Filled> {
    await this.sweep();
    const name = storedKey(use, key);
    // The statement's own time is from before its wait for the row, when the bucket would seem fuller than it is.
    const now = this.table.postgres
      ? sql`(extract(epoch from clock_timestamp()) * 1000000)::bigint`
      : bigint(Date.now() * 1000);
    const added = bigint(amount);
    const emptyAt = sql`(case when kept.count > ${now} then kept.count else ${now} end + ${added})`;
    const [filled] = await this.run<{ level: unknown }>(sql`
      insert into ${this.name} as kept (name, fields, count, expires)
      select ${name}, '{}', ${now} + ${added}, (${now} + ${added}) / 1000 + 1 where ${added} <= ${bigint(capacity)}
      on conflict (name) do update set count = ${emptyAt}, expires = ${emptyAt} / 1000 + 1
        where ${emptyAt} - ${now} <= ${bigint(capacity)}
      returning count - ${now} as level`);
    if (filled) this.joined?.open.redo.push(() => this.joined?.outside.fill?.(use, key, amount, capacity));
    const row =
      filled ??
      (
        await this.run<{ level: unknown }>(sql`select count - ${now} as level from ${this.name} where name = ${name}`)
      )[0];
    return { added: filled !== undefined, level: Math.max(Number(row?.level ?? 0), 0) };
  }

  private after(seconds: number): RawBuilder<unknown> {
    return sql`${this.now()} + ${Math.ceil(seconds * 1000)}`;
  }

  /** Only new rows make the table grow, so their writers do the sweeping, a batch at a time. */
  private async sweep(): Promise<void> {
    const { table, name } = this;
    if (Date.now() < table.nextSweep) return;
    table.nextSweep = Date.now() + SWEEP_MS;
    const rows = await this.run(sql`delete from ${name} where name in (
      select name from ${name} where expires <= ${this.now()} limit ${SWEEP_ROWS}
      ${table.postgres ? sql`for update skip locked` : sql``}) returning 1`);
    if (rows.length === SWEEP_ROWS) table.nextSweep = 0;
  }

  private async run<R>(statement: RawBuilder<unknown>): Promise<R[]> {
    const { table } = this;
    // What a transaction makes may be rolled back, and it cannot wait for anyone who waits for it.
    if (!table.exists && this.joined) await this.makeTable();
    else if (!table.exists) {
      table.made ??= this.makeTable().finally(() => {
        table.made = undefined;
      });
      await table.made;
      table.exists = true;
    }
    return (await statement.execute(this.db.withoutPlugins())).rows as R[];
  }

  private async makeTable(): Promise<void> {
    const { name, table, db } = this;
    const find = table.postgres
      ? sql`select 1 where to_regclass(quote_ident(${table.name})) is not null`
      : sql`select 1 from sqlite_master where name = ${table.name}`;
    const exists = async (): Promise<boolean> => (await find.execute(db)).rows.length > 0;
    // Looking first needs neither the write lock nor the right to create tables.
    if (await exists()) return;
    try {
      await sql`create table if not exists ${name}
        (name text primary key, fields text not null, count bigint not null, expires bigint not null)`.execute(db);
      await sql`create index if not exists ${sql.id(`${table.name}_expires`)} on ${name} (expires)`.execute(db);
    } catch (error) {
      // In PostgreSQL, "if not exists" fails when two processes run it at once.
      if (!(await exists())) throw error;
    }
  }
}

function bigint(value: number): RawBuilder<unknown> {
  return sql`cast(${value} as bigint)`;
}

function toJSON(fields: Changes): string {
  const escaped = Array.from(fields, ([field, value]) => [
    escapeText(field),
    value === undefined ? null : escapeText(value),
  ]);
  return JSON.stringify(Object.fromEntries(escaped));
}

/**
 * A store in one table of a SQLite or PostgreSQL database. It does not close the database.
 *
 * @example
 * const db = database("data/app.db");
 * app.context.addDatasource("db", db);
 * app.context.addDatasource("store", sqlStore(db));
 */
export function sqlStore(db: AnyDatabase, { table = "cookoo_store_v1" }: SqlStoreOptions = {}): Store {
  const dialect = typeof db?.getExecutor === "function" ? dialectOf(db) : "other";
  if (dialect === "other") {
    throw new TypeError("sqlStore needs a Kysely instance for SQLite or PostgreSQL, such as database() gives.");
  }
  return new SqlStore(sparePools.get(db) ?? db, {
    name: table,
    postgres: dialect === "postgres",
    made: undefined,
    exists: false,
    nextSweep: 0,
  });
}
