export const median = (values) => {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
};

export const whole = (value) => Math.round(value).toLocaleString("en-US");

/** The median, with the range of the middle half. */
export function withSpread(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const quarter = sorted.length >> 2;
  return `**${median(values).toFixed(2)}** (${sorted[quarter].toFixed(2)}–${sorted.at(-1 - quarter).toFixed(2)})`;
}

export const table = (head, rows) =>
  [head, head.map(() => "---"), ...rows].map((row) => `| ${row.join(" | ")} |`).join("\n");
