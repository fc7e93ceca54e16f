// Node's util.parseEnv passes over a line that it cannot read, so a typing mistake would lose a setting in silence.

const BLANK = /[^\S\n]*(?:#[^\n]*)?(?:\n|$)/y;
const NAME = /[^\S\n]*(?:export[^\S\n]+)?([\p{L}\d_][\p{L}\p{M}\d_.-]*)[^\S\n]*=/uy;
const QUOTED = /[^\S\n]*(?:"((?:[^"\\]|\\.)*)"|'([^']*)'|`([^`]*)`)/sy;
const BARE = /[^\n]*/y;
const ESCAPES: Record<string, string> = { n: "\n", r: "\r" };

/** The `NAME=value` lines of a .env file. No message quotes a value, which may be a secret. */
export function parseDotenv(text: string): Record<string, string> {
  const values = new Map<string, string>();
  let at = 0;
  function take(pattern: RegExp): RegExpExecArray | null {
    pattern.lastIndex = at;
    const found = pattern.exec(text);
    if (found) at = pattern.lastIndex;
    return found;
  }

  while (at < text.length) {
    if (take(BLANK)) continue;
    const start = at;
    const mistake = (what: string): Error => new Error(`Line ${text.slice(0, start).split("\n").length} ${what}.`);
    const name = take(NAME)?.[1];
    if (!name) throw mistake("is not NAME=value. Start a comment with #");
    const quoted = take(QUOTED);
    if (quoted) {
      if (!take(BLANK)) throw mistake(`has text after the quote that closes the value of ${name}`);
      const [, double, single, backtick = ""] = quoted;
      values.set(name, double?.replace(/\\([nr"\\])/g, (_, char) => ESCAPES[char] ?? char) ?? single ?? backtick);
    } else {
      // As in a shell, a # starts a comment only after a space, so a password or a colour keeps its own.
      const bare = (take(BARE)?.[0] ?? "").replace(/\s#.*/s, "").trim();
      if (/^["'`]/.test(bare)) throw mistake(`opens a quote for ${name} that is never closed`);
      if (/^[“”„‘’]/.test(bare)) throw mistake(`has a curly quote around the value of ${name}. Use " or '`);
      values.set(name, bare);
    }
  }
  return Object.fromEntries(values);
}
