// Prints docs/commands.md from the commands' declarations and their doc comments. `npm run docs` saves it.
import { readdirSync, readFileSync } from "node:fs";
import {
  type AnySchema,
  acceptsNothing,
  type Declaration,
  declarationOf,
  Invalid,
  type JSONSchema,
  traitsOf,
} from "../src/core/index.js";
import { ENTRIES } from "./entries.js";

const root = new URL("../", import.meta.url);
const read = (path: string): string => readFileSync(new URL(path, root), "utf8");

/** The folders of commands/, in the order of the page, each with its heading and the page that explains it. */
const TOPICS: Record<string, [heading: string, page: string]> = {
  flow: ["Flow", "routes"],
  reply: ["Replies", "requests"],
  pages: ["Templates", "templates"],
  negotiation: ["Content types", "content-types"],
  files: ["Files", "static-files"],
  forms: ["Forms and uploads", "forms"],
  session: ["Sessions", "sessions"],
  cookies: ["Cookies", "sessions"],
  identity: ["Sign-in", "sign-in"],
  jwt: ["JSON Web Tokens", "sign-in"],
  cache: ["Caches and rate limits", "caching"],
  sql: ["SQL", "sql"],
  edge: ["CORS, compression and security headers", "edge"],
  site: ["Languages and sitemaps", "languages"],
  live: ["Events and messages", "live"],
  websocket: ["WebSockets", "live"],
  observe: ["Logs and timing", "observability"],
  metrics: ["Metrics", "observability"],
  otel: ["Traces", "observability"],
  inspect: ["OpenAPI", "openapi"],
  terminal: ["Terminal", "command-line"],
  interop: ["Middleware", "embedding"],
};

interface Entry {
  name: string;
  from: string;
  declaration: Declaration;
  topic: string;
  example: string;
}

async function exported(): Promise<Entry[]> {
  const files = readdirSync(new URL("commands", root), { recursive: true, encoding: "utf8" });
  const sources = files.filter((file) => file.endsWith(".ts")).map((file) => [file, read(`commands/${file}`)] as const);
  const entries: Entry[] = [];
  for (const { name: from, built } of ENTRIES) {
    for (const [name, value] of Object.entries(await import(built.replace("./dist", "..")))) {
      const declaration = declarationOf(value);
      if (!declaration) continue;
      const [file = "", source = ""] = sources.find(([, text]) => text.includes(`export const ${name} = `)) ?? [];
      const comment =
        source
          .slice(0, source.indexOf(`export const ${name} = `))
          .split("\n/**")
          .at(-1) ?? "";
      const example = /@example\n(.*?)\n \*\/\n$/s.exec(comment)?.[1]?.replace(/^ \* ?/gm, "");
      const topic = file.split(/[/\\]/)[0] as string;
      if (!example || !declaration.help || !TOPICS[topic])
        throw new Error(`${name} needs help, an @example and a topic.`);
      entries.push({ name, from, declaration, topic, example });
    }
  }
  return entries;
}

function typeOf(json: JSONSchema, schema: AnySchema): string {
  if (Array.isArray(json.enum)) return json.enum.map((value) => `\`${JSON.stringify(value)}\``).join(", ");
  if (json.type === "array") return `list: ${typeOf(json.items as JSONSchema, schema)}`;
  // What a schema says when it refuses a value is the best description of what it takes.
  const refusal = traitsOf(schema).convert(Symbol());
  const said = refusal instanceof Invalid ? refusal.issues[0]?.message.replace("must be ", "") : "anything";
  return /^(integer|number|boolean)$/.test(`${json.type}`) && /^(a whole|a number with|true or)/.test(`${said}`)
    ? `${json.type}`
    : `${said}`;
}

function row(name: string, schema: AnySchema): string {
  const { json, trusted } = traitsOf(schema);
  const shape = json("input", { target: "draft-2020-12" });
  const fallback = JSON.stringify(shape.default);
  const takes = `${typeOf(shape, schema)}${trusted ? "; trusted" : ""}`.replaceAll("|", "\\|");
  return `| ${name} | ${takes} | ${acceptsNothing(schema) ? (fallback ? `\`${fallback}\`` : "") : "**required**"} |`;
}

function section({ name, declaration, example }: Entry): string {
  const rows = Object.entries(declaration.params).map(([param, schema]) => row(`\`${param}\``, schema));
  if (declaration.rest) rows.push(row("any other", declaration.rest).replace("**required**", ""));
  const table = rows.length > 0 ? ["| parameter | takes | default |", "| --- | --- | --- |", ...rows].join("\n") : "";
  const unsaid = [declaration.puts ?? []]
    .flat()
    .filter((key) => key !== "params" && !declaration.help?.includes(`\`${key}\``));
  const puts = unsaid.length > 0 ? ` Puts \`${unsaid.join("`, `")}\`.` : "";
  return [`### ${name}`, declaration.help + puts, table, `\`\`\`js\n${example}\n\`\`\``].filter(Boolean).join("\n\n");
}

const entries = await exported();
const topics = Object.entries(TOPICS).map(([topic, [heading, page]]) => {
  const commands = entries.filter((entry) => entry.topic === topic);
  const links = commands.map(({ name }) => `[${name}](#${name.toLowerCase()})`).join(", ");
  const about = `From \`${commands[0]?.from}\`. See [${page}.md](${page}.md).`;
  return { line: `| ${heading} | ${links} |`, text: [`## ${heading}`, about, ...commands.map(section)].join("\n\n") };
});

console.log(`# Command reference

<!-- Generated from the declarations by \`npm run docs\`. Do not edit. -->

Durations are in seconds and sizes in bytes. A [trusted](security.md#trusted-parameters) parameter never comes
straight from the client.

| topic | commands |
| --- | --- |
${topics.map(({ line }) => line).join("\n")}

${topics.map(({ text }) => text).join("\n\n")}`);
