import { type CompiledQuery, type DialectAdapter, type QueryResult, type RawBuilder, sql } from "kysely";
import { LRUCache } from "lru-cache";
import { type AnyDatabase, shortcuts } from "../../datasources/sql/database.js";
import { dialectOf } from "../../datasources/sql/dialect.js";
import { codeOf, statementsIn } from "../../datasources/sql/sql-text.js";
import { faultIn } from "./dry-run.js";

export type Row = Record<string, unknown>;

type Getter = (params: Row) => unknown;

interface Placeholder {
  readonly name: string;
  /** The text between the previous placeholder and this one. */
  readonly before: string;
  /** It is followed by `is null` or `is not null`, from which PostgreSQL learns no type. */
  readonly nullTest: boolean;
}

/** One way to write a statement's placeholders. */
interface Style {
  /** Null tests are cast to text. */
  readonly casts: boolean;
  /** A repeated name is one parameter, which then has one type. */
  readonly shares: boolean;
}

/** A statement as one database takes it. */
interface Form {
  readonly style: Style;
  readonly compiled: CompiledQuery;
  /** For each parameter, how to get its value. */
  readonly getters: readonly Getter[];
}

const STARTS_CONDITION = /([(,]|\b(where|and|or|not|when|then|else|on|having|select|by))\s*$/i;
const TESTS_NULL = /^\s*(is\s+(not\s+)?null|isnull|notnull)\b/i;

const PLAIN: Style = { casts: false, shares: false };
const POSTGRES_STYLES = [PLAIN, { casts: true, shares: false }, { casts: true, shares: true }];

/** A statement with `:name` placeholders, parsed once and compiled once for each database. */
export class Statement {
  /** The text without its strings and comments. */
  readonly code: string;
  readonly names: readonly string[];
  readonly isScript: boolean;
  private readonly placeholders: Placeholder[] = [];
  private readonly tail: string;
  /** By adapter, which a database shares with its transactions. */
  private readonly forms = new WeakMap<DialectAdapter, Form>();

  constructor(readonly text: string) {
    this.code = codeOf(text);
    let from = 0;
    for (const { 0: found, index } of this.code.matchAll(/(?<![\w:]):[a-z_]\w*/gi)) {
      const end = index + found.length;
      const nullTest = STARTS_CONDITION.test(this.code.slice(0, index)) && TESTS_NULL.test(this.code.slice(end));
      this.placeholders.push({ name: found.slice(1), before: text.slice(from, index), nullTest });
      from = end;
    }
    this.tail = text.slice(from);
    this.names = [...new Set(this.placeholders.map(({ name }) => name))];
    this.isScript = statementsIn(text).length > 1;
  }

  run(db: AnyDatabase, params: Row, firstRowOnly: boolean): Promise<QueryResult<Row>> {
    const form = this.forms.get(db.getExecutor().adapter);
    if (form) return this.execute(db, form, params, firstRowOnly);
    return this.formFor(db).then((chosen) => this.execute(db, chosen, params, firstRowOnly));
  }

  /** What the database says is wrong with the statement, which is not run. */
  async fault(db: AnyDatabase): Promise<Error | undefined> {
    return faultIn(db, (await this.formFor(db)).compiled.sql);
  }

  private execute(db: AnyDatabase, form: Form, params: Row, firstRowOnly: boolean): Promise<QueryResult<Row>> {
    const executor = db.getExecutor();
    // A plugin may rewrite the statement by its values, so it sees every run.
    if (executor.plugins.length > 0) return this.build(form.style, (get) => get(params)).execute(db);
    const { sql, query, queryId } = form.compiled;
    const parameters = form.getters.map((get) => get(params));
    const result = shortcuts.get(db)?.(sql, parameters, firstRowOnly) as Promise<QueryResult<Row>> | undefined;
    return result ?? db.executeQuery<Row>({ sql, query, queryId, parameters });
  }

  /**
   * PostgreSQL gives each parameter one type, from the way that it is used. So `id = :a or name = :a` needs two
   * parameters, `select a + :n ... group by a + :n` needs one, and only the database can tell which.
   */
  private async formFor(db: AnyDatabase): Promise<Form> {
    const styles = dialectOf(db) === "postgres" ? POSTGRES_STYLES : [PLAIN];
    const all = styles.map((style) => this.compile(db, style));
    const forms = all.filter((form, index) => form.compiled.sql !== all[index - 1]?.compiled.sql);
    for (const form of forms) {
      if (forms.length > 1 && (await faultIn(db, form.compiled.sql))) continue;
      this.forms.set(db.getExecutor().adapter, form);
      return form;
    }
    // None is kept, since a migration may yet make one work. The last has the fewest faults of our making.
    return forms.at(-1) as Form;
  }

  private compile(db: AnyDatabase, style: Style): Form {
    const compiled = this.build(style, (get) => ({ get })).compile(db.withoutPlugins());
    return { style, compiled, getters: compiled.parameters.map((slot) => (slot as { get: Getter }).get) };
  }

  private build({ casts, shares }: Style, bind: (get: Getter) => unknown): RawBuilder<Row> {
    const numbers = new Map<string, number>();
    let count = 0;
    const pieces = this.placeholders.flatMap(({ name, before, nullTest }) => {
      if (casts && nullTest) {
        count++;
        return [sql.raw(before), sql`cast(${sql.val(bind((params) => (params[name] === null ? null : "")))} as text)`];
      }
      if (shares && numbers.has(name)) return [sql.raw(`${before}$${numbers.get(name)}`)];
      numbers.set(name, ++count);
      return [sql.raw(before), sql.val(bind((params) => params[name]))];
    });
    return sql<Row>`${sql.join([...pieces, sql.raw(this.tail)], sql``)}`;
  }
}

const statements = new LRUCache<string, Statement>({
  max: 1000,
  maxSize: 2_000_000,
  sizeCalculation: (_, text) => text.length + 1,
});

export function statementOf(text: string): Statement {
  let statement = statements.get(text);
  if (!statement) {
    statement = new Statement(text);
    statements.set(text, statement);
  }
  return statement;
}
