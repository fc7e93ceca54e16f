import { whole } from "./report.js";

const [WIDTH, LABEL, BAR, ROW] = [760, 110, 540, 20];

/** An SVG with one group of bars for each `{ title, rates: [name, perSecond][] }`, each group to its own scale. */
export function chart(groups) {
  let y = 8;
  const shapes = groups.flatMap(({ title, rates }) => {
    const most = Math.max(...rates.map(([, rate]) => rate));
    y += 28;
    const heading = `<text x="16" y="${y}" font-weight="600">${title}</text>`;
    const bars = rates.map(([name, rate]) => {
      y += ROW;
      const width = Math.round((rate / most) * BAR);
      const fill = name === "cookoo-ts" ? "#175cd3" : name === "node:http" ? "#d0d5dd" : "#98a2b3";
      return (
        `<text x="${LABEL - 8}" y="${y}" text-anchor="end">${name}</text>` +
        `<rect x="${LABEL}" y="${y - 12}" width="${width}" height="15" rx="2" fill="${fill}"/>` +
        `<text x="${LABEL + width + 6}" y="${y}">${whole(rate)}</text>`
      );
    });
    return [heading, ...bars];
  });
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 ${WIDTH} ${y + 20}" width="${WIDTH}" font-family="system-ui, sans-serif" font-size="13" fill="#1d2939">
<title>Requests per second, by scenario and server</title>
<rect width="100%" height="100%" fill="#fff"/>
<text x="${WIDTH - 16}" y="22" text-anchor="end" fill="#667085">requests per second</text>
${shapes.join("\n")}
</svg>
`;
}
