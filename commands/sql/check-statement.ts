import type { AnyDatabase } from "../../datasources/sql/database.js";
import { dialectOf } from "../../datasources/sql/dialect.js";
import { atMost } from "../../datasources/sql/driver.js";
import { verbOf } from "../../datasources/sql/sql-text.js";
import type { Statement } from "./statement.js";

/** A database that is slower than this does not hold up the start, and its statements go unchecked. */
const PATIENCE_MS = 3000;

/** The database's own placeholders, which nothing binds. In PostgreSQL, `?` and `@` are operators. */
const UNBOUND = { sqlite: /\?\d*|(?<!\w)[@$]\w+/, postgres: /(?<!\w)\$\d+/, other: /\?/ };
/** The table or column that an error says is missing, without its qualifier. */
const MISSING = /(?:no such (?:table|column): |no column named |(?:relation|column) "?)(?:\w+\.)*(\w+)/;

/** What the steps of one database have in common at start-up. */
interface Survey {
  /** The statements of steps that add to the schema while the app runs. */
  readonly additions: string[];
  unreachable: boolean;
}

const surveys = new WeakMap<AnyDatabase, Survey>();

/** Reports what the database has against a step's statement. The statement is not run. */
export async function checkStatement(
  db: AnyDatabase,
  statement: Statement,
  warn: (message: string) => void,
): Promise<void> {
  const survey = surveys.get(db) ?? { additions: [], unreachable: false };
  surveys.set(db, survey);
  if (/^(create|alter|attach|set)$/.test(verbOf(statement.code))) return void survey.additions.push(statement.text);

  const unbound = UNBOUND[dialectOf(db)].exec(statement.code)?.[0];
  if (unbound) return warn(`Nothing binds "${unbound}" in the statement. Write :name, and add Using("name").`);
  try {
    const fault = await atMost(PATIENCE_MS, statement.fault(db));
    if (fault && !mayBeAdded(fault, survey)) warn(`The database refuses the statement: ${describe(fault)}`);
  } catch (error) {
    // Every step would say the same.
    if (!survey.unreachable)
      warn(`The database could not be asked to check its statements: ${describe(error as Error)}`);
    survey.unreachable = true;
  }
}

function mayBeAdded({ message }: Error, { additions }: Survey): boolean {
  const missing = MISSING.exec(message)?.[1];
  if (!missing) return false;
  const adds = new RegExp(`\\b(${missing}|search_path|attach)\\b`, "i");
  return additions.some((text) => adds.test(text));
}

/** PostgreSQL's hint names the column that was probably meant. Node's error for a host with two IPs has only a code. */
function describe({ message, code, hint }: Error & { code?: string; hint?: string }): string {
  return `${message || code}.${hint ? ` ${hint}` : ""}`;
}
