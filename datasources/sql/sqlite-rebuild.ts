import type Libsql from "libsql";
import { ask, type SqliteStatement } from "./sqlite-statement.js";

/** A foreign key whose child rows SQLite deletes or changes when their parent row goes. */
interface Cascade {
  readonly parent: string;
  readonly child: string;
  readonly column: string;
  /** The rows of the parent, or -1 if there is no such table. */
  readonly parents: bigint;
  /** The rows of the child that refer to one. */
  readonly children: bigint;
}

const KEYS_OFF = /^\s*pragma\s+(\w+\.)?foreign_keys\s*[=(]\s*['"]?(off|false|no|0)\b/i;

const CASCADES = `select distinct key."table", child.name, key."from"
  from sqlite_master as child, pragma_foreign_key_list(child.name) as key
  where child.type = 'table' and key.on_delete in ('CASCADE', 'SET NULL', 'SET DEFAULT')
    and child.name <> key."table" collate nocase`;

const VIOLATIONS = "select count(*) from pragma_foreign_key_check";

/**
 * Keeps one transaction from losing rows when it rebuilds a table.
 *
 * SQLite changes a column by copying the table and dropping the old one, with foreign keys off. But it ignores that
 * pragma in a transaction, which is where migrations run, and the drop then cascades to every child row. So the pragma
 * is made to work where it can be, and elsewhere a rebuild that would lose rows fails.
 */
export class RebuildGuard {
  private untouched = true;
  /** Foreign keys were to be off, and are on. */
  private ignored = false;
  /** While foreign keys are off: how many rows broke them beforehand. */
  private violations: bigint | undefined = undefined;
  /** Cascades that a `drop table` set off. */
  private dropped: Cascade[] = [];

  constructor(private readonly writer: Libsql.Database) {}

  run<T>({ kind, verb, code, sql }: SqliteStatement, execute: () => T): T {
    if (kind === "read") return execute();
    if (verb === "pragma") return this.pragma(sql.slice(code.search(/\S/)), execute);
    this.untouched = false;
    const mayCascade = verb === "drop" || (this.ignored && /\b(delete|replace)\b/i.test(code));
    const before = mayCascade && ask(this.writer, "pragma foreign_keys") ? this.cascades() : [];
    const result = execute();
    for (const cascade of before) {
      const now = this.count(cascade.parent, cascade.child, cascade.column);
      if (now.parents >= cascade.parents || now.children >= cascade.children) continue;
      if (this.ignored) this.refuse(cascade);
      this.dropped.push(cascade);
    }
    // Without the pragma, only a rename into the dropped table's place shows that it was a rebuild.
    const back = this.dropped.find(({ parent }) => this.exists(parent));
    if (back && verb === "alter") this.refuse(back);
    if (back) this.dropped = this.dropped.filter(({ parent }) => parent !== back.parent);
    return result;
  }

  beforeCommit(): void {
    if (this.violations === undefined || ask(this.writer, VIOLATIONS) <= this.violations) return;
    throw new Error(
      "The transaction turned foreign keys off and left rows that refer to nothing, so it was not committed. " +
        'Find them with "pragma foreign_key_check" as its last statement.',
    );
  }

  afterEnd(): void {
    if (this.violations !== undefined) this.writer.exec("pragma foreign_keys = on");
  }

  private pragma<T>(text: string, execute: () => T): T {
    const { writer } = this;
    if (!KEYS_OFF.test(text)) {
      if (/[=(]/.test(text)) this.untouched = false;
      if (/\bforeign_keys\s*[=(]/i.test(text)) this.ignored = false;
    } else if (ask(writer, "pragma foreign_keys")) {
      if (this.untouched) this.restartWithoutKeys();
      else this.ignored = true;
    }
    return execute();
  }

  /** A transaction that has only read can begin again, as long as nobody writes in between. */
  private restartWithoutKeys(): void {
    const { writer } = this;
    const version = ask(writer, "pragma data_version");
    this.violations = ask(writer, VIOLATIONS);
    writer.exec("rollback; pragma foreign_keys = off; begin immediate");
    if (ask(writer, "pragma data_version") === version) return;
    writer.exec("rollback");
    throw new Error("Another process wrote to the database while foreign keys were being turned off. Try again.");
  }

  private refuse({ parent, child }: Cascade): never {
    this.writer.exec("rollback");
    throw new Error(
      `Rebuilding "${parent}" would delete or change rows of "${child}", so the transaction was rolled back. ` +
        'Make "pragma foreign_keys = off" come before the first write of the transaction. ' +
        "With Kysely's Migrator, call migrateUp() for one migration at a time, or set disableTransactions.",
    );
  }

  private cascades(): Cascade[] {
    const keys = this.writer.prepare(CASCADES).raw(true).all([]) as [string, string, string][];
    return keys.map(([parent, child, column]) => this.count(parent, child, column));
  }

  private count(parent: string, child: string, column: string): Cascade {
    const { writer } = this;
    const parents = this.exists(parent) ? ask(writer, `select count(*) from ${quote(parent)}`) : -1n;
    // With no parent row left, no child refers to one, even if it was set to a default.
    const children =
      this.exists(child) && parents > 0n ? ask(writer, `select count(${quote(column)}) from ${quote(child)}`) : 0n;
    return { parent, child, column, parents, children };
  }

  private exists(table: string): boolean {
    const find = this.writer.prepare("select 1 from sqlite_master where type = 'table' and name = ? collate nocase");
    return find.all([table]).length > 0;
  }
}

export function quote(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}
