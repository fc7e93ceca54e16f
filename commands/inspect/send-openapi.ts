import { type App, command, optional, text, trusted } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import type { OpenAPIDocument, OpenAPIInfo } from "../../src/inspect/openapi/document.js";
import { openapi } from "../../src/inspect/openapi/openapi.js";
import { fillReply } from "../reply/target.js";
import { anApp } from "./app-param.js";

const params = {
  app: anApp,
  title: text,
  version: text,
  description: optional(text),
};

const described = new WeakMap<App, { version: number; document: OpenAPIDocument }>();

/** `base` is the path that the app is served under, which every path of the document follows. */
function documentOf(app: App, info: OpenAPIInfo, base: string): OpenAPIDocument {
  const { version } = app.registry;
  let known = described.get(app);
  if (known?.version !== version) {
    known = { version, document: openapi(app, info) };
    described.set(app, known);
  }
  return { ...known.document, info, ...(base && { servers: [{ url: base }] }) };
}

/**
 * @example
 * registry.Route("GET /openapi.json").Does(SendOpenAPI).With({ app, title: "Notes", version: "1.0.0" });
 */
export const SendOpenAPI = command({
  name: "SendOpenAPI",
  help: "Sets the reply to the OpenAPI 3.1 document of `app`, and returns true. The route goes on.",
  params,
  effects: () => ({ reply: { contentType: "application/json" } }),
  run(cxt, { app, ...info }) {
    const { request, reply } = exchange(cxt);
    fillReply(reply, JSON.stringify(documentOf(app, info, request.base)), "application/json; charset=utf-8", {});
    return true;
  },
});

/**
 * @example
 * registry.Route("GET /docs").Does(SendAPIDocs).With({ app, title: "Notes", version: "1.0.0", link: "/openapi.json" });
 */
export const SendAPIDocs = command({
  name: "SendAPIDocs",
  help:
    "Sets the reply to a page that shows the OpenAPI document of `app`, and returns true. The page has no script " +
    "and loads nothing, so it works offline. `link` is the address of the document itself. The route goes on.",
  params: { ...params, link: optional(trusted(text)) },
  effects: () => ({ reply: { contentType: "text/html" } }),
  async run(cxt, { app, link, ...info }) {
    const { request, reply } = exchange(cxt);
    const { apiPage } = await import("./api-page.js");
    const { html, policy } = apiPage(documentOf(app, info, request.base), link);
    fillReply(reply, html, "text/html; charset=utf-8", { headers: { "content-security-policy": policy } });
    return true;
  },
});
