import type { Explanation } from "../../inspect/explain.js";
import type { ParamOutline, RouteOutline } from "../../inspect/outline.js";
import { columns, type Style } from "../style.js";

export function showExplanation({ request, route, verdict, captures, near, runs }: Explanation, style: Style): string {
  const captured = Object.entries(captures).map(([name, value]) => `${name} = ${JSON.stringify(value)}`);
  const head = [
    `${style.bold(request)} ${route === undefined ? style.red("has no route") : `runs ${style.green(route)}`}`,
    `  ${verdict}`,
    ...(captured.length > 0 ? [`  Captures: ${captured.join(", ")}`] : []),
  ];
  const losers = columns(near.map(({ route, reason }) => [style.yellow(route), reason]));
  const parts = [
    head,
    near.length > 0 ? [style.bold("Near routes"), ...losers] : [],
    ...runs.map((each) => showRoute(each, style)),
  ];
  return parts
    .map((lines) => lines.join("\n"))
    .filter(Boolean)
    .join("\n\n");
}

function showRoute({ name, help, steps }: RouteOutline, style: Style): string[] {
  const lines = steps.flatMap(({ number, command, result, final, params, reroutes, when, datasources = {} }) => {
    const title = [
      `  ${number}. ${final ? "finally " : ""}${style.cyan(command)}`,
      result === undefined ? "" : ` -> cxt:${result}`,
      when ? style.dim(` (only if ${when.join(" and ")})`) : "",
      ...Object.entries(datasources).map(([source, from]) => style.dim(` (${source} from ${from})`)),
      reroutes.length > 0 ? style.dim(` (can reroute to ${reroutes.join(", ")})`) : "",
    ];
    return [
      title.join(""),
      ...columns(
        params.map((param) => showParam(param, style)),
        "       ",
      ),
    ];
  });
  const title = `${style.bold(name)}  ${style.dim(help.split("\n")[0] ?? "")}`.trimEnd();
  return [title, ...(lines.length > 0 ? lines : [style.dim("  (no steps)")])];
}

function showParam(
  { name, from, offeredBy, default: fallback, type, note = "" }: ParamOutline,
  style: Style,
): string[] {
  if (from.length === 0) return [name, `= ${fallback ?? "nothing"}`];
  const origin = `from ${[...from, ...(fallback === undefined ? [] : [fallback])].join(", else ")}${offeredBy ? `, offered by ${offeredBy}` : ""}`;
  const paint = note.includes("(400)") ? style.red : note === "not sent" ? style.dim : style.green;
  const label = type ? `${name} ${style.dim(`(${type})`)}` : name;
  return [label, note ? `${origin}  ${paint(`[${note}]`)}` : origin];
}
