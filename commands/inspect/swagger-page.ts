import { createHash } from "node:crypto";
import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { dirname, join } from "node:path";
import { checkPeer } from "../../datasources/peers.js";
import { FatalError } from "../../src/core/index.js";
import { escapeHTML } from "../../src/http/html.js";
import type { OpenAPIDocument } from "../../src/inspect/openapi/document.js";
import { pathOf } from "../files/folder.js";
import { scriptJSON } from "../pages/script-json.js";

/** The files of swagger-ui-dist that the page loads. It asks its own URL for them, so they need no route of their own. */
export const ASSETS = ["swagger-ui.css", "swagger-ui-bundle.js", "favicon-32x32.png"];

// With no validator, which is a service on another site.
const START =
  'SwaggerUIBundle({ dom_id: "#api", spec: JSON.parse(document.getElementById("spec").textContent), validatorUrl: null });';

const POLICY = [
  "default-src 'none'",
  `script-src 'self' 'sha256-${createHash("sha256").update(START).digest("base64")}'`,
  "style-src 'self' 'unsafe-inline'",
  "img-src 'self' data: blob:",
  "base-uri 'none'",
  "frame-ancestors 'self'",
].join("; ");

let installed: string | undefined;

/** The folder that has the assets: the one that the route names, or that of the installed package. */
export function folderOf(setting: true | string | URL): string {
  const folder = setting === true ? (installed ?? findInstalled()) : pathOf(setting);
  const absent = ASSETS.find((name) => !existsSync(join(folder, name)));
  if (absent)
    throw new FatalError(`There is no ${absent} in ${folder}. Set swaggerUI to true, or to a copy of swagger-ui-dist.`);
  return folder;
}

function findInstalled(): string {
  checkPeer("swagger-ui-dist", "SendAPIDocs with swaggerUI");
  try {
    installed = dirname(createRequire(import.meta.url).resolve("swagger-ui-dist/package.json"));
    return installed;
  } catch (cause) {
    // It is a browser that loads these files, so a server's bundle does not hold them.
    throw new FatalError("swagger-ui-dist is not beside this bundle. Set swaggerUI to a copy of its folder.", {
      cause,
    });
  }
}

/** The Swagger UI page for a document, and a Content-Security-Policy under which it reaches only the API. */
export function swaggerPage(document: OpenAPIDocument, link: string | undefined): { html: string; policy: string } {
  const [style, script, icon] = ASSETS.map((name) => `?asset=${name}`);
  const lines = [
    '<!doctype html><html lang="en"><meta charset="utf-8">',
    '<meta name="viewport" content="width=device-width,initial-scale=1">',
    `<title>${escapeHTML(document.info.title)} API</title>`,
    `<link rel="stylesheet" href="${style}"><link rel="icon" href="${icon}">`,
    '<div id="api"></div>',
    link ? `<div class="swagger-ui"><p class="wrapper"><a href="${escapeHTML(link)}">OpenAPI document</a></div>` : "",
    `<script type="application/json" id="spec">${scriptJSON(document)}</script>`,
    `<script src="${script}"></script><script>${START}</script></html>\n`,
  ];
  const origins = (document.servers ?? []).flatMap(
    ({ url }) => /^https?:\/\/[\w.-]+(:\d+)?(?=\/|$)/.exec(url)?.[0] ?? [],
  );
  return { html: lines.join("\n"), policy: `${POLICY}; connect-src ${["'self'", ...origins].join(" ")}` };
}
