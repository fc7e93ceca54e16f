import { existsSync } from "node:fs";
import { Print } from "../../../commands/terminal/index.js";
import {
  type AnySchema,
  boolean,
  type Context,
  defineSchema,
  guard,
  list,
  oneOf,
  optional,
  type StepSpec,
  text,
  traitsOf,
} from "../../core/index.js";
import { cookoo } from "../../server/app.js";
import { Dev } from "./dev.js";
import { FileApp, HTTP_REQUEST, Run, Serve } from "./launch.js";
import { loadApp } from "./load-app.js";
import { CheckRoutes, Describe, Exit, Explain, ListRoutes } from "./reports.js";

/** A parameter from the command line, with its line in the help. */
function option(from: string, schema: AnySchema, description: string): { from: string; schema: AnySchema } {
  const traits = traitsOf(schema);
  return { from, schema: defineSchema({ ...traits, json: (...args) => ({ ...traits.json(...args), description }) }) };
}

function moduleOptions(from: string): StepSpec["using"] {
  return {
    module: option(from, optional(text), "The file that exports the app; by default app.ts or app.js, here or in src/"),
    name: option("flag:export", optional(text), "The export that is the app, or a function that makes it"),
  };
}

function load(from: string): StepSpec {
  return {
    command: (_cxt: Context, params: { module?: string; name?: string }) => loadApp(params.module, params.name),
    result: "app",
    using: moduleOptions(from),
  };
}

function report(command: StepSpec["command"], using: StepSpec["using"]): StepSpec[] {
  const print = { command: Print, using: { content: { from: "cxt:report" } } };
  return [{ command, result: "report", using: { app: { from: "cxt:app" }, ...using } }, print, { command: Exit }];
}

const off = optional(boolean, false);
const json = option("flag:json", off, "Prints JSON");
const portNumber = guard("a port from 0 to 65535", (value) => /^\d+$/.test(String(value)) && Number(value) < 65536, {
  type: "integer",
});
const port = option("flag:port flag:p", optional(portNumber), "The port; by default PORT, else 8080");

/** The `cookoo` program is itself an app. */
export const program = cookoo();

program.registry.addRoutes(
  {
    name: "routes",
    help: "Lists the routes and their steps",
    does: [
      load("arg:0"),
      ...report(ListRoutes, {
        format: option(
          "flag:format flag:f",
          optional(oneOf("table", "json", "markdown", "mermaid"), "table"),
          "The form of the list",
        ),
      }),
    ],
  },
  {
    name: "check",
    help: "Finds mistakes in the routes, and exits with 1 if there are any",
    does: [
      load("arg:0"),
      ...report(CheckRoutes, {
        json,
        start: option("flag:start", off, "Also runs @startup, checks SQL, templates and folders, and shuts down"),
        lenient: option("flag:allow-warnings", off, "Exits with 1 only for errors"),
      }),
    ],
  },
  {
    name: "explain",
    help: 'Says which route wins a request, and where its parameters come from\nIt runs nothing. Example: cookoo explain app.ts "GET /notes/7?page=2"',
    does: [
      load("flag:module"),
      ...report(Explain, { request: option("arg:", list(text), "A verb and a path, or the name of a route"), json }),
    ],
  },
  {
    name: "openapi",
    help: "Prints the OpenAPI 3.1 document",
    does: [
      load("arg:0"),
      ...report(Describe, {
        title: option("flag:title", optional(text), "The API's title; by default the name in package.json"),
        version: option("flag:version", optional(text), "The API's version; by default that in package.json"),
        servers: option("flag:server[]", optional(list(text)), "A URL that the API is served at"),
      }),
    ],
  },
  {
    name: "run",
    help: 'Runs one route, between @startup and @shutdown\nExamples: cookoo run app.ts db migrate --dry-run\n          cookoo run app.ts "POST /notes" --data title=Milk',
    does: [
      load("flag:module"),
      {
        command: Run,
        using: {
          app: { from: "cxt:app" },
          route: option("arg:", optional(list(text)), "A subcommand with its own flags, or a verb and a path"),
          data: option("flag:data flag:d", optional(text), "The body of an HTTP request: JSON or a form"),
          headers: option(
            "flag:header[] flag:H[]",
            optional(list(text)),
            'A header of an HTTP request, as "Name: value"',
          ),
        },
      },
      Exit,
    ],
  },
  {
    name: "serve",
    help: "Serves the app over HTTP",
    does: [
      load("arg:0"),
      ...report(Serve, {
        port,
        host: option("flag:host", optional(text), "The address to listen on; by default HOST, else all"),
        debug: option("flag:debug", off, "Shows the cause of a 5xx to the client"),
        strict: option("flag:strict", off, "Refuses to start on a warning too"),
      }),
    ],
  },
  {
    name: "dev",
    help: "Serves the app with the debug page, and restarts it when a source file or template changes",
    does: [
      {
        command: Dev,
        using: {
          ...moduleOptions("arg:0"),
          port,
          host: option("flag:host", optional(text), "The address to listen on; by default HOST, else 127.0.0.1"),
          watch: option("flag:watch[]", optional(list(text)), "A path or glob of further files to watch"),
        },
      },
    ],
  },
  {
    name: "files",
    help: "Serves a folder over HTTP, with no code",
    does: [
      {
        command: FileApp,
        result: "app",
        using: {
          directory: option("arg:0", optional(text, "."), "The folder"),
          listing: option("flag:listing", optional(boolean, true), "Lists a folder that has no index.html"),
          fallback: option("flag:fallback", optional(text), "The page for unknown paths, as a single-page app needs"),
          quiet: option("flag:quiet flag:q", off, "Logs no requests"),
        },
      },
      ...report(Serve, { port, host: option("flag:host", optional(text, "127.0.0.1"), "The address to listen on") }),
    ],
  },
);

/**
 * Settles the two things that flags and arguments cannot say: `explain` and `run` may have a module before their
 * other words, and what follows the subcommand that `run` names is that subcommand's own.
 */
export function spellOut(args: readonly string[]): string[] {
  const [command, ...words] = args;
  if (command !== "explain" && command !== "run") return [...args];
  const own: string[] = [];
  for (let word = words[0]; word !== undefined && word !== "--"; word = words[0]) {
    const named = own.some((each) => each.startsWith("--module"));
    const isModule = !named && /\.[cm]?[jt]sx?$/.test(word) && (!HTTP_REQUEST.test(word) || existsSync(word));
    if (isModule) own.push(`--module=${words.shift()}`);
    else if (/^(--(module|export|data|header)|-[dH])$/.test(word)) own.push(...words.splice(0, 2));
    else if (word.startsWith("-")) own.push(...words.splice(0, 1));
    else if (command === "run" && !HTTP_REQUEST.test(words.join(" "))) words.unshift("--");
    else break;
  }
  return [command, ...own, ...words];
}
