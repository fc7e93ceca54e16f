import { statSync } from "node:fs";
import { resolve } from "node:path";
import { ServeFiles } from "../../../commands/files/index.js";
import { AccessLog } from "../../../commands/observe/index.js";
import { Print } from "../../../commands/terminal/index.js";
import { type App, type Context, FatalError } from "../../core/index.js";
import { cookoo } from "../../server/app.js";
import { createFetchHandler } from "../../server/fetch-handler.js";
import { serve } from "../../server/serve.js";
import { shutDown, startUp } from "../../server/start-stop.js";
import { runCLI } from "../run-cli.js";
import { plainly, unusable } from "./failures.js";
import { endWith } from "./reports.js";

export const HTTP_REQUEST = /^(?:([A-Z][A-Z-]*) +)?(\/.*)$/s;

/** Runs a subcommand of the app, or sends it one HTTP request and prints the body of the reply. */
export async function Run(
  cxt: Context,
  params: { app: App; route?: string[]; data?: string; headers?: string[] },
): Promise<void> {
  const { app, route: words = [], data, headers: lines = [] } = params;
  const [, method = data === undefined ? "GET" : "POST", path] = HTTP_REQUEST.exec(words.join(" ")) ?? [];
  if (path === undefined) return endWith(cxt, await runCLI(app, { name: "cookoo run", args: words }));

  const request = await plainly(() => {
    const headers = new Headers(lines.map((line) => line.split(/:(.*)/s, 2) as [string, string]));
    const type = /^\s*[[{]/.test(data ?? "") ? "application/json" : "application/x-www-form-urlencoded";
    if (data !== undefined && !headers.has("content-type")) headers.set("content-type", type);
    return new Request(`http://localhost${path}`, { method, headers, body: data });
  }, 2);
  const handle = await plainly(() => createFetchHandler(app));
  await plainly(() => startUp(app));
  try {
    const { status, body } = await handle(request, { ip: "127.0.0.1" });
    if (body) await Print(cxt, { content: body });
    if (body && process.stdout.isTTY) await Print(cxt, {});
    if (status >= 400) throw new FatalError(`the reply's status is ${status}.`);
  } finally {
    await plainly(() => shutDown(app, { drainSeconds: Number.POSITIVE_INFINITY }));
  }
}

export async function Serve(
  _cxt: Context,
  { app, ...options }: { app: App; port?: number; host?: string; debug?: boolean; strict?: boolean },
): Promise<string> {
  const { url } = await plainly(() => serve(app, options));
  return `Listening on ${url}`;
}

/** Makes the app that serves a folder. */
export function FileApp(
  _cxt: Context,
  params: { directory: string; listing: boolean; fallback?: string; quiet: boolean },
): App {
  const { directory, listing, fallback, quiet } = params;
  if (!statSync(directory, { throwIfNoEntry: false })?.isDirectory()) {
    throw unusable(`there is no folder ${directory}.`);
  }
  const app = cookoo();
  if (!quiet) app.registry.Route("@before").Does(AccessLog);
  app.registry
    .Route("GET /**")
    .Does(ServeFiles)
    .With({ directory: resolve(directory), listing, fallback });
  return app;
}
