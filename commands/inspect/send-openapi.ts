import { command, guard, optional, text, trusted } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { stringifyJSON } from "../../src/http/stringify.js";
import { isFolder } from "../files/folder.js";
import { SendFile } from "../files/send-file.js";
import { fillReply } from "../reply/target.js";
import { documentOf, documentParams } from "./document.js";

/**
 * Serves the OpenAPI document.
 *
 * @example
 * registry.Route("GET /openapi.json").Does(SendOpenAPI).With({ app, title: "Notes", version: "1.0.0" });
 */
export const SendOpenAPI = command({
  name: "SendOpenAPI",
  help: "Sets the response to the OpenAPI 3.1 document of `app`, and returns true. The route goes on.",
  params: documentParams,
  effects: () => ({ reply: { contentType: "application/json" } }),
  run(cxt, { app, ...info }) {
    const { request, reply } = exchange(cxt);
    fillReply(reply, stringifyJSON(documentOf(app, info, request.base)), "application/json; charset=utf-8", {});
    return true;
  },
});

/**
 * Serves API documentation: a static page, or Swagger UI.
 *
 * @example
 * registry.Route("GET /docs").Does(SendAPIDocs).With({ app, title: "Notes", version: "1.0.0", link: "/openapi.json" });
 */
export const SendAPIDocs = command({
  name: "SendAPIDocs",
  help:
    "Sets the response to a page that shows the OpenAPI document of `app`, and returns true. By default the page has " +
    "no script and loads nothing. With `swaggerUI` it is Swagger UI, which can send requests: true uses the installed " +
    "`swagger-ui-dist`, and a path uses a copy of it. `link` is the URL of the document itself. The route goes on.",
  params: {
    ...documentParams,
    link: optional(trusted(text)),
    swaggerUI: optional(
      trusted(
        guard<boolean | string | URL>(
          "true, false or the folder of swagger-ui-dist",
          (value) => typeof value === "boolean" || isFolder(value),
        ),
      ),
      false,
    ),
  },
  effects: () => ({ reply: { contentType: "text/html" } }),
  async prepare({ swaggerUI }) {
    if (swaggerUI) (await import("./swagger-page.js")).folderOf(swaggerUI);
  },
  async run(cxt, { app, link, swaggerUI, ...info }) {
    const { request, reply } = exchange(cxt);
    if (swaggerUI) {
      const { ASSETS, folderOf } = await import("./swagger-page.js");
      const path = ASSETS.find((name) => name === request.query.get("asset"));
      if (path) return SendFile(cxt, { directory: folderOf(swaggerUI), path, links: "anywhere" });
    }
    const page = swaggerUI ? (await import("./swagger-page.js")).swaggerPage : (await import("./api-page.js")).apiPage;
    const { html, policy } = page(documentOf(app, info, request.base), link);
    fillReply(reply, html, "text/html; charset=utf-8", { headers: { "content-security-policy": policy } });
    return true;
  },
});
