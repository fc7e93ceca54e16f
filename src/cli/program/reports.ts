import { readFileSync } from "node:fs";
import { basename } from "node:path";
import { type App, type Context, FatalError, type Route, type Step } from "../../core/index.js";
import type { Writer } from "../../http/reply.js";
import { check } from "../../inspect/check/check.js";
import { origin } from "../../inspect/check/flow.js";
import { explain } from "../../inspect/explain.js";
import { openapi } from "../../inspect/openapi/openapi.js";
import { outline } from "../../inspect/outline.js";
import { RouteMap } from "../../inspect/route-map.js";
import { counted } from "../../inspect/suggest.js";
import { checkStartup } from "../../server/start-stop.js";
import { type Style, styleFor } from "../style.js";
import { plainly } from "./failures.js";
import { showExplanation } from "./show-explanation.js";
import { routeGraph, routeMarkdown, routeTable } from "./show-routes.js";
import { withoutStdout } from "./without-stdout.js";

// Each of these commands returns what is to be printed.

function styleOf(cxt: Context): Style {
  return styleFor(cxt.get<Writer>("terminal.Output"));
}

/** Makes the program end with this code and no message, once the report is out. */
export function endWith(cxt: Context, exitCode: number): void {
  cxt.put("exitCode", exitCode);
}

export function Exit(cxt: Context): FatalError | undefined {
  const exitCode = cxt.get("exitCode", 0);
  return exitCode === 0 ? undefined : Object.assign(new FatalError(""), { exitCode });
}

export function ListRoutes(cxt: Context, { app, format }: { app: App; format: string }): unknown {
  const routes = app.registry.routes();
  const outlines = routes.map((route) => outline(route));
  if (format === "json") return outlines;
  if (format === "markdown") return routeMarkdown(outlines);
  if (format === "table") return routeTable(outlines, styleOf(cxt));
  const map = new RouteMap(app);
  const indexes = new Map(routes.map((route, index) => [origin(route), index]));
  return routeGraph(outlines, (name, from) => {
    const { steps, finals } = (routes[from] as Route).plan;
    const step = [...steps, ...finals].find(({ effects }) => effects.reroutes?.includes(name)) as Step;
    return map.targets(name, step).routes.flatMap((route) => indexes.get(origin(route)) ?? []);
  });
}

export async function CheckRoutes(
  cxt: Context,
  { app, json, start, lenient }: { app: App; json: boolean; start: boolean; lenient: boolean },
): Promise<unknown> {
  const findings = start ? await plainly(() => withoutStdout(() => checkStartup(app))) : check(app);
  const errors = findings.filter(({ severity }) => severity === "error").length;
  if ((lenient ? errors : findings.length) > 0) endWith(cxt, 1);
  if (json) return findings;
  const style = styleOf(cxt);
  const routes = counted(app.registry.routes().length, "route");
  if (findings.length === 0) return style.green(`No findings in ${routes}.`);
  const entries = findings.map(({ severity, code, location, message }) => {
    const paint = severity === "error" ? style.red : style.yellow;
    return `${paint(severity)} ${style.dim(code)}\n  ${message}${location ? `\n  at ${location}` : ""}`;
  });
  const total = `${counted(errors, "error")} and ${counted(findings.length - errors, "warning")} in ${routes}.`;
  return [...entries, style.bold(total)].join("\n\n");
}

export function Explain(cxt: Context, { app, request, json }: { app: App; request: string[]; json: boolean }): unknown {
  const explanation = explain(app, request.join(" "));
  if (explanation.route === undefined) endWith(cxt, 1);
  return json ? explanation : showExplanation(explanation, styleOf(cxt));
}

export function Describe(
  _cxt: Context,
  params: { app: App; title?: string; version?: string; servers?: string[] },
): unknown {
  let manifest: { name?: string; version?: string } = {};
  try {
    manifest = JSON.parse(readFileSync("package.json", "utf8"));
  } catch {
    // It only lends defaults.
  }
  const {
    app,
    title = manifest.name ?? basename(process.cwd()),
    version = manifest.version ?? "0.0.0",
    servers,
  } = params;
  return openapi(app, { title, version, servers: servers?.map((url) => ({ url })) });
}
