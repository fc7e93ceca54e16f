import { command, guard, list, optional, text } from "../../src/core/index.js";
import { asText } from "./as-text.js";

const row = guard<object>("an object", (value) => typeof value === "object" && value !== null, { type: "object" });

/**
 * Lays out a list of objects as a text table.
 *
 * @example
 * registry.Route("list").Does(ListNotes, "notes").Does(FormatTable, "table").Using("rows").From("cxt:notes");
 */
export const FormatTable = command({
  name: "FormatTable",
  help:
    "Returns `rows`, a list of objects, as a text table with a header row. `columns` selects and orders the keys. " +
    "Numbers are right-aligned. Control characters are escaped, so a value cannot send commands to the terminal.",
  params: { rows: list(row), columns: optional(list(text)) },
  result: text,
  effects: () => ({ carries: ["rows"] }),
  run(_cxt, { rows, columns = [...new Set(rows.flatMap(Object.keys))] }) {
    const padded = columns.map((key) => {
      const values = rows.map((each) => (each as Record<string, unknown>)[key]);
      const cells = [key.toUpperCase(), ...values].map(printable);
      const widths = cells.map(widthOf);
      const widest = widths.reduce((a, b) => Math.max(a, b));
      const numeric = values.every((value) => typeof (value ?? 0) === "number" || typeof value === "bigint");
      return cells.map((cell, index) => {
        const gap = " ".repeat(widest - (widths[index] as number));
        return numeric ? gap + cell : cell + gap;
      });
    });
    return (padded[0] ?? [])
      .map((_, line) =>
        padded
          .map((cells) => cells[line])
          .join("  ")
          .trimEnd(),
      )
      .join("\n");
  },
});

function printable(value: unknown): string {
  return asText(value).replace(/\p{Cc}/gu, (char) =>
    char === "\n" ? "\\n" : `\\x${char.charCodeAt(0).toString(16).padStart(2, "0")}`,
  );
}

const WIDE =
  /\p{Emoji_Presentation}|\uFE0F|[\u1100-\u115F\u2E80-\uA4CF\uAC00-\uD7A3\uF900-\uFAFF\uFF01-\uFF60\u{20000}-\u{3FFFD}]/u;
let segmenter: Intl.Segmenter | undefined;

/** The columns that text takes on a terminal: none for an accent, two for an emoji or an East Asian character. */
function widthOf(cell: string): number {
  if (/^[ -~]*$/.test(cell)) return cell.length;
  segmenter ??= new Intl.Segmenter();
  let width = 0;
  for (const { segment } of segmenter.segment(cell)) width += WIDE.test(segment) ? 2 : 1;
  return width;
}
