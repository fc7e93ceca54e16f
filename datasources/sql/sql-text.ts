const COMMENT = /(?<comment>--.*|\/\*[\s\S]*?(?:\*\/|$))/;
const QUOTED = /'[^']*'|"[^"]*"|`[^`]*`/;
const ESCAPE_STRING = /\be'(?:[^'\\]|\\[\s\S]|'')*'/;
const DOLLAR_STRING = /(?<!\w)(?<tag>\$(?:[a-z_]\w*)?\$)[\s\S]*?\k<tag>/;
const BRACKETED_NAME = /\[[^\]]*\]/;

const anyOf = (...parts: RegExp[]): RegExp => new RegExp(parts.map(({ source }) => source).join("|"), "gi");

/** What is not code. Brackets quote a name in SQLite, and hold an array's code in PostgreSQL. */
const NOT_CODE = {
  any: anyOf(COMMENT, ESCAPE_STRING, QUOTED, DOLLAR_STRING),
  sqlite: anyOf(COMMENT, QUOTED, BRACKETED_NAME),
};

type Syntax = keyof typeof NOT_CODE;

const HAS_BODY = /^\s*create\b[^;(]*\b(trigger|function|procedure)\b[^;]*\bbegin\b/i;

/**
 * The text with comments turned into spaces, and strings and quoted names into apostrophes. Offsets stay the same, so a
 * pattern that is found here is SQL syntax at that place in the original.
 */
export function codeOf(sql: string, syntax: Syntax = "any"): string {
  return sql.replace(NOT_CODE[syntax], (found, comment) => (comment ? " " : "'").repeat(found.length));
}

/** The statement's first keyword, in lower case. */
export function verbOf(code: string): string {
  return /^[\s(;]*(\w*)/.exec(code)?.[1]?.toLowerCase() ?? "";
}

/** Splits a script at its semicolons, except those between the `begin` and `end` of a trigger or function. */
export function statementsIn(script: string, syntax: Syntax = "any"): string[] {
  const code = `${codeOf(script, syntax)};`;
  const statements = [];
  let start = 0;
  for (const { index } of code.matchAll(/;/g)) {
    const statement = code.slice(start, index);
    if (index < script.length && HAS_BODY.test(statement) && !/;\s*end\s*$/i.test(statement)) continue;
    if (statement.trim() !== "") statements.push(script.slice(start, index));
    start = index + 1;
  }
  return statements;
}
