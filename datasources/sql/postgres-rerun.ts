import type { Connection, CustomTypesConfig, FieldDef, QueryResult, Submittable } from "pg";

export type Failure = Error & { code?: string; severity?: string };
export type Outcome = Pick<QueryResult, "command" | "rowCount" | "rows"> & { fields?: FieldDef[] };
export type Done = (error: Failure | undefined, outcome: Outcome) => void;

/** The columns of a prepared statement. PostgreSQL refuses to run it once they have changed. */
export class Columns {
  readonly names: string[];
  readonly parsers: ((text: string) => unknown)[];
  /** A row to copy, which gives every row the same shape, and makes `__proto__` an ordinary name. */
  readonly blank: Record<string, unknown>;

  constructor(fields: FieldDef[], types: CustomTypesConfig) {
    this.names = fields.map(({ name }) => name);
    this.parsers = fields.map(({ dataTypeID }) => types.getTypeParser(dataTypeID, "text"));
    this.blank = Object.fromEntries(this.names.map((name) => [name, null]));
  }
}

/** Whether pg would send the value as its `String`, or as NULL. */
export function isPrimitive(value: unknown): boolean {
  return value === null || typeof value !== "object";
}

/**
 * A later run of a prepared statement, with primitive values. pg's own query has the server describe the columns
 * every time, which is a tenth of the work of reading one row. The members have the names that pg calls.
 */
export class Rerun implements Submittable {
  private readonly outcome: Outcome = { command: "", rowCount: null, rows: [] };
  private unparsed: Error | undefined = undefined;

  constructor(
    readonly name: string,
    readonly text: string,
    readonly values: readonly unknown[],
    private readonly columns: Columns,
    public callback: Done,
  ) {}

  submit(connection: Connection): void {
    const values = this.values.map((value) => (value === null || value === undefined ? null : String(value)));
    connection.stream.cork();
    connection.bind({ statement: this.name, values }, true);
    connection.execute(null, true);
    connection.sync();
    connection.stream.uncork();
  }

  handleDataRow({ fields }: { fields: (string | null)[] }): void {
    const { names, parsers, blank } = this.columns;
    const row = { ...blank };
    try {
      for (let index = 0; index < fields.length; index++) {
        const text = fields[index] as string | null;
        row[names[index] as string] = text === null ? null : parsers[index]?.(text);
      }
    } catch (error) {
      this.unparsed ??= error as Error;
    }
    this.outcome.rows.push(row);
  }

  /** The tag is like "UPDATE 3" or "INSERT 0 3". */
  handleCommandComplete({ text }: { text: string }): void {
    this.outcome.command = text.slice(0, text.indexOf(" "));
    this.outcome.rowCount = Number(text.slice(text.lastIndexOf(" ") + 1));
  }

  handleError(error: Error): void {
    this.callback(error, this.outcome);
  }

  handleReadyForQuery(): void {
    this.callback(this.unparsed, this.outcome);
  }
}
