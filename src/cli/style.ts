import type { Writer } from "../http/reply.js";

const CODES = { bold: 1, dim: 2, red: 31, green: 32, yellow: 33, cyan: 36 };

export type Style = Record<keyof typeof CODES, (text: string) => string>;

/** Colours for a terminal. For any other stream, and under `NO_COLOR`, text stays as it is. */
export function styleFor(writer: Writer | undefined): Style {
  const on = (writer as { isTTY?: boolean } | undefined)?.isTTY && !process.env.NO_COLOR && process.env.TERM !== "dumb";
  const paints = Object.entries(CODES).map(([name, code]) => [
    name,
    (text: string) => (on && text ? `\x1b[${code}m${text}\x1b[0m` : text),
  ]);
  return Object.fromEntries(paints);
}

/** Rows as lines, with each column as wide as its widest cell. */
export function columns(rows: readonly (readonly string[])[], indent = "  "): string[] {
  const widths: number[] = [];
  // biome-ignore lint/suspicious/noControlCharactersInRegex: colours take no room
  const widthOf = (cell: string): number => cell.replace(/\x1b\[\d+m/g, "").length;
  for (const row of rows)
    for (const [index, cell] of row.entries()) widths[index] = Math.max(widths[index] ?? 0, widthOf(cell));
  const pad = (cell: string, index: number): string =>
    widths[index] ? cell + " ".repeat(widths[index] - widthOf(cell) + 2) : "";
  return rows.map((row) => (indent + row.map(pad).join("")).trimEnd());
}
