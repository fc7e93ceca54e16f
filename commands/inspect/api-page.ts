import { createHash } from "node:crypto";
import type { JSONSchema } from "../../src/core/index.js";
import { escapeHTML, htmlPage } from "../../src/http/html.js";
import type { Content, OpenAPIDocument, Operation } from "../../src/inspect/openapi/document.js";
import { fieldRows, fieldsOf, table, typeHTML } from "./schema-html.js";

const STYLE = `
h2{font-size:1.1rem;margin:2.25rem 0 .6rem}h3{font-size:.95rem;margin:1.25rem 0 .25rem}p{white-space:pre-line}
details{border:1px solid var(--line);border-radius:8px;margin:.4rem 0}details>div{padding:0 1rem 1rem}
summary{display:flex;flex-wrap:wrap;gap:.1rem .75rem;align-items:baseline;padding:.55rem 1rem;cursor:pointer}
summary:hover,[open]>summary{background:var(--shade);border-radius:7px}summary code{font-weight:600}
summary b{font:700 .75rem ui-monospace,monospace;min-width:3.4rem;color:light-dark(#93370d,#fec84b)}
summary .get{color:var(--accent)}summary .post{color:light-dark(#067647,#75e0a7)}summary .delete{color:var(--bad)}
summary i{margin-left:auto}i{font-style:normal;font-size:.8rem;color:var(--muted)}em{font-style:normal;font-size:.8rem;color:var(--bad)}
table{table-layout:fixed;font-size:.92rem}td{padding-block:.35rem}td:nth-child(-n+2){width:28%}`.replace(/\n/g, "");

/** The page for a document, and a Content-Security-Policy that allows its one style sheet and nothing else. */
export function apiPage(document: OpenAPIDocument, link: string | undefined): { html: string; policy: string } {
  const { info, paths, components, servers } = document;
  const sections = new Map<string, string[]>();
  for (const [path, item] of Object.entries(paths)) {
    const start = /^(?:\/api|\/v\d+)*\/[^/{.]+(?=\/|$)/.exec(path)?.[0] ?? "/";
    for (const [verb, operation] of Object.entries(item)) {
      const topic = operation.tags?.[0] ?? start;
      sections.set(topic, [...(sections.get(topic) ?? []), operationHTML(verb, path, operation)]);
    }
  }
  const schemes = Object.entries(components.securitySchemes).map(([name, scheme]) => [
    `<code>${escapeHTML(name)}</code>`,
    escapeHTML(String(scheme.type)),
    escapeHTML(
      [scheme.scheme, scheme.bearerFormat, scheme.in, scheme.name, scheme.description].filter(Boolean).join(" "),
    ),
  ]);
  const body = [
    `<h1>${escapeHTML(info.title)} <small>${escapeHTML(info.version)}</small></h1>`,
    paragraph(info.description),
    paragraph(servers?.[0] && `Every path is under ${servers[0].url}.`),
    link ? `<p><a href="${escapeHTML(link)}">OpenAPI document</a></p>` : "",
    ...[...sections].map(([topic, operations]) => `<h2>${escapeHTML(topic)}</h2>${operations.join("")}`),
    schemes.length > 0 ? `<h2>Authentication</h2>${table(schemes)}` : "",
    ...Object.entries(components.schemas).map(
      ([name, schema]) =>
        `<h2 id="schema-${escapeHTML(name)}">${escapeHTML(name)}</h2>${paragraph(schema.description)}${schemaHTML(schema) || typeHTML(schema)}`,
    ),
  ];
  const html = htmlPage(`${info.title} API`, body.join(""), STYLE);
  const hash = createHash("sha256")
    .update(/<style>(.*?)<\/style>/s.exec(html)?.[1] ?? "")
    .digest("base64");
  return { html, policy: `default-src 'none'; style-src 'sha256-${hash}'; base-uri 'none'; frame-ancestors 'self'` };
}

function operationHTML(verb: string, path: string, operation: Operation): string {
  const { operationId, summary = "", description, parameters = [], requestBody, responses, security } = operation;
  const ways = security?.map((way) => Object.keys(way).join(" and ") || "none").join(" or ");
  const head =
    `<b class="${verb}">${verb.toUpperCase()}</b><code>${escapeHTML(path)}</code>` +
    `<small>${escapeHTML(summary)}</small>${ways ? `<i>${escapeHTML(ways)}</i>` : ""}`;
  const sent = parameters.flatMap(({ name, in: place, required, description, schema }) =>
    fieldRows(name, { description, ...schema }, required, place),
  );
  const replies = Object.entries(responses).flatMap(([status, { description, content }]) => {
    const schema = firstSchema(content);
    const row = [`<code>${status}</code> ${escapeHTML(description)}`, schema ? typeHTML(schema) : "", typesOf(content)];
    return [row, ...(schema ? fieldsOf(schema, "· ") : [])];
  });
  const bodySchema = firstSchema(requestBody?.content);
  const parts = [
    paragraph(description),
    sent.length > 0 ? `<h3>Parameters</h3>${table(sent)}` : "",
    bodySchema ? `<h3>Body ${typesOf(requestBody?.content)}</h3>${schemaHTML(bodySchema) || typeHTML(bodySchema)}` : "",
    `<h3>Replies</h3>${table(replies)}`,
  ];
  // A browser opens the details around the target of a link.
  return `<details><summary>${head}</summary><div id="${escapeHTML(operationId)}">${parts.join("")}</div></details>`;
}

function schemaHTML(schema: JSONSchema): string {
  return table(fieldsOf(schema, ""));
}

function firstSchema(content: Content = {}): JSONSchema | undefined {
  return Object.values(content)[0]?.schema;
}

function typesOf(content: Content = {}): string {
  return `<i>${escapeHTML(Object.keys(content).join(", "))}</i>`;
}

function paragraph(text: unknown): string {
  return text ? `<p>${escapeHTML(String(text)).replace(/`([^`]+)`/g, "<code>$1</code>")}</p>` : "";
}
