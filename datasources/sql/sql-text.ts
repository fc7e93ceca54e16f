const NOT_CODE = new RegExp(
  [
    /(?<comment>--.*|\/\*[\s\S]*?(?:\*\/|$))/,
    /\be'(?:[^'\\]|\\[\s\S]|'')*'/,
    /'[^']*'|"[^"]*"|`[^`]*`/,
    /(?<!\w)(?<tag>\$(?:[a-z_]\w*)?\$)[\s\S]*?\k<tag>/,
  ]
    .map((part) => part.source)
    .join("|"),
  "gi",
);

const HAS_BODY = /^\s*create\b[^;(]*\b(trigger|function|procedure)\b[^;]*\bbegin\b/i;

/**
 * The text with comments turned into spaces, and strings and quoted names into apostrophes. Offsets stay the same, so a
 * pattern that is found here is SQL syntax at that place in the original.
 */
export function codeOf(sql: string): string {
  return sql.replace(NOT_CODE, (found, comment) => (comment ? " " : "'").repeat(found.length));
}

/** The statement's first keyword, in lower case. */
export function verbOf(code: string): string {
  return /^[\s(;]*(\w*)/.exec(code)?.[1]?.toLowerCase() ?? "";
}

/** Splits a script at its semicolons, except those between the `begin` and `end` of a trigger or function. */
export function statementsIn(script: string): string[] {
  const code = `${codeOf(script)};`;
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
