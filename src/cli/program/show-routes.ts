import type { RouteOutline, StepOutline } from "../../inspect/outline.js";
import { columns, type Style } from "../style.js";

function stepName({ command, result, final }: StepOutline): string {
  return `${final ? "finally " : ""}${command === "(anonymous)" && result ? `(${result})` : command}`;
}

function about({ help, alias, when }: RouteOutline): string {
  const notes = [...(alias ? [`named ${alias}`] : []), ...when.map((condition) => `if ${condition}`)];
  return [help.split("\n")[0], notes.length > 0 ? `(${notes.join("; ")})` : ""].filter(Boolean).join(" ");
}

export function routeTable(routes: readonly RouteOutline[], style: Style): string {
  const rows = routes.map((route) => [
    style.cyan(route.name),
    about(route),
    route.steps.map(stepName).join(style.dim(" > ")),
  ]);
  // The steps come last, as their column is by far the widest.
  return columns([["ROUTE", "DESCRIPTION", "STEPS"].map(style.bold), ...rows], "").join("\n");
}

export function routeMarkdown(routes: readonly RouteOutline[]): string {
  const code = (text: string): string =>
    (text.includes("`") ? `\`\` ${text} \`\`` : `\`${text}\``).replaceAll("|", "\\|");
  const rows = routes.map((route) => {
    const reads = route.steps.flatMap(({ params }) => params.flatMap(({ from }) => from));
    const outside = [...new Set(reads.filter((label) => !/^(cxt|datasource):/.test(label)))];
    const words = about(route).replace(/[\\|<>*_`[\]&]/g, "\\$&");
    return [code(route.name), words, outside.map(code).join(", "), route.steps.map(stepName).map(code).join(" → ")];
  });
  const head = ["Route", "Description", "Reads", "Steps"];
  return [head, head.map(() => "---"), ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

/** A flowchart with a row for each route. `targetsOf` gives the indexes of the routes that a reroute leads to. */
export function routeGraph(
  routes: readonly RouteOutline[],
  targetsOf: (name: string, from: number) => number[],
): string {
  const label = (text: string): string => `"${text.replace(/["#&<>`*_\\\n]/g, (char) => `#${char.charCodeAt(0)};`)}"`;
  const lines = routes.flatMap((route, index) => {
    const steps = route.steps.map((step) => `r${index}s${step.number}[${label(stepName(step))}]`);
    const reroutes = route.steps.flatMap(({ number, reroutes }) =>
      reroutes.flatMap((name) => targetsOf(name, index)).map((target) => `r${index}s${number} -.-> r${target}`),
    );
    return [[`r${index}([${label(route.name)}])`, ...steps].join(" --> "), ...reroutes];
  });
  return ["flowchart LR", ...lines].join("\n  ");
}
