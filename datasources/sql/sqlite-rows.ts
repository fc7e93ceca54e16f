import type Libsql from "libsql";
import { fromSqlite } from "./sqlite-values.js";

export type Row = Record<string, unknown>;

/** Quoted, with a space, so that it hides no table of the program's. */
const ROWS = '"cookoo rows"';
const SCHEMA_VERSION = "(select schema_version from pragma_schema_version)";
const SAFE = `between ${Number.MIN_SAFE_INTEGER} and ${Number.MAX_SAFE_INTEGER}`;
const FRACTION_SCALE = 2 ** 62;
/** Stands for a value that has no exact form in JSON. No other float is ever packed as one. */
const NO_FORM = 0.5;
/** Joining the columns' lists takes time that grows with the square of their number. */
const MOST_PACKED_COLUMNS = 100;

/**
 * Reads the rows of a select, which it runs as a subquery of a statement that encodes them.
 *
 * libsql ends the process when it meets text that is not UTF-8, which SQLite allows and which `->>` makes of a lone
 * surrogate in a client's JSON. So text never reaches libsql as text. There are two encodings:
 * - Packed: one JSON value holds a list for each column, which is also faster than a call into libsql for each cell.
 * - Cells: text is hexadecimal and the rest is native. It serves for one row, and for what JSON cannot hold exactly.
 */
export class RowReader {
  private names: string[];
  private schemaVersion: unknown = undefined;
  private packs: boolean;
  private packed: Libsql.Statement | undefined = undefined;
  private cells: Libsql.Statement | undefined = undefined;

  /** With `hasStar`, the names of the columns may change with any migration, even another process's. */
  constructor(
    private readonly connection: Libsql.Database,
    private readonly select: string,
    private readonly hasStar: boolean,
  ) {
    this.names = columnsOf(connection.prepare(select));
    this.packs = this.names.length <= MOST_PACKED_COLUMNS;
  }

  first(values: unknown[]): Row[] {
    const found = this.cellsStatement().get(values) as unknown[] | undefined;
    if (!found) return [];
    this.checkNames(found);
    return [toRow(this.names, found)];
  }

  all(values: unknown[]): Row[] {
    const rows = this.packs ? this.allPacked(values) : undefined;
    if (rows) return rows;
    this.packs = false;
    const found = this.cellsStatement().all(values) as unknown[][];
    if (found[0]) this.checkNames(found[0]);
    return found.map((cells) => toRow(this.names, cells));
  }

  /** Undefined if the rows do not fit in JSON. */
  private allPacked(values: unknown[]): Row[] | undefined {
    this.packed ??= this.wrap(packColumn, (lists) => `cast('[' || ${lists.join(" || ',' || ")} || ']' as blob)`);
    try {
      const found = this.packed.get(values) as [Buffer | ArrayBuffer];
      this.checkNames(found);
      return unpack(this.names, JSON.parse((fromSqlite(found[0]) as Buffer).toString()));
    } catch (error) {
      if (/^(SQLITE_TOOBIG|ERR_STRING_TOO_LONG)$/.test((error as { code: string }).code)) return undefined;
      throw error;
    }
  }

  private cellsStatement(): Libsql.Statement {
    this.cells ??= this.wrap((cell) => `case typeof(${cell}) when 'text' then hex(${cell}) else ${cell} end`, String);
    return this.cells;
  }

  private wrap(encode: (cell: string) => string, combine: (results: string[]) => string): Libsql.Statement {
    const cells = this.names.map((_, index) => `c${index}`);
    const results = [combine(cells.map(encode)), ...(this.hasStar ? [SCHEMA_VERSION] : [])];
    // The offset keeps SQLite from merging the two statements, so each expression is evaluated once, in the given order.
    const sql = `with ${ROWS} (${cells}) as (${this.select}\n)
      select ${results} from (select * from ${ROWS} limit -1 offset 0)`;
    return this.connection.prepare(sql).safeIntegers(true).raw(true);
  }

  private checkNames(found: unknown[]): void {
    if (!this.hasStar || found.at(-1) === this.schemaVersion) return;
    this.names = columnsOf(this.connection.prepare(this.select));
    this.schemaVersion = found.at(-1);
  }
}

/** SQLite prints floats with too few digits, so one goes as two integers. */
function packColumn(cell: string): string {
  const fraction = `(${cell} - cast(${cell} as integer)) * ${BigInt(FRACTION_SCALE)}`;
  return `json_group_array(case typeof(${cell})
    when 'text' then ${cell}
    when 'integer' then case when ${cell} ${SAFE} then ${cell} else ${NO_FORM} end
    when 'null' then null
    when 'real' then case when ${cell} ${SAFE} and ${fraction} = cast(${fraction} as integer)
      then json_array(cast(${cell} as integer), cast(${fraction} as integer)) else ${NO_FORM} end
    else ${NO_FORM} end)`;
}

function unpack(names: string[], columns: unknown[][]): Row[] | undefined {
  const rows = (columns[0] as unknown[]).map((): Row => ({}));
  for (let column = 0; column < names.length; column++) {
    const name = names[column] as string;
    const cells = columns[column] as unknown[];
    for (let index = 0; index < rows.length; index++) {
      let cell = cells[index];
      if (cell === NO_FORM) return undefined;
      if (Array.isArray(cell)) cell = cell[0] + cell[1] / FRACTION_SCALE;
      (rows[index] as Row)[name] = cell;
    }
  }
  return rows;
}

const scratch = Buffer.allocUnsafeSlow(4096);

function fromCell(cell: unknown): unknown {
  if (typeof cell !== "string") return fromSqlite(cell);
  if (cell.length > 2 * scratch.length) return Buffer.from(cell, "hex").toString();
  return scratch.toString("utf8", 0, scratch.write(cell, "hex"));
}

function columnsOf(statement: Libsql.Statement): string[] {
  return statement.columns().map(({ name }) => name);
}

function toRow(names: string[], cells: unknown[]): Row {
  const row: Row = {};
  for (let index = 0; index < names.length; index++) row[names[index] as string] = fromCell(cells[index]);
  return row;
}
