import { type Context, command, type MaybePromise } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import type { Writer } from "../../src/http/reply.js";
import { headers, responseCode, writer } from "../reply/params.js";
import { fillReply, replyFor } from "../reply/target.js";
import { replyWarning } from "../reply/warning.js";
import { render, templateParams, verifyTemplates } from "./render.js";

const HTML = "text/html; charset=utf-8";

/**
 * Renders a template to a string.
 *
 * @example
 * registry.Route("mail").Does(RenderHTML, "html").With({ template: views, templateName: "welcome" });
 */
export const RenderHTML = command({
  name: "RenderHTML",
  help:
    "Renders a template with `values` (by default the context's) and returns the HTML. `template` is an Eta " +
    "instance, or any engine as a function `(name, values)`, which can be async. A `layout` gets the page as " +
    "`it.body`. With a `writer`, the HTML is also written there.",
  params: { ...templateParams, writer },
  effects: (_, given) => ({ onlyResult: given?.includes("writer") === false }),
  prepare: verifyTemplates,
  run(cxt, params): MaybePromise<string> {
    const html = render(cxt, params);
    const { writer } = params;
    if (!writer) return html;
    return html instanceof Promise ? html.then((done) => write(cxt, writer, done)) : write(cxt, writer, html);
  },
});

/**
 * Renders a template as the response.
 *
 * @example
 * registry.Route("GET /").Does(SendHTML).With({ template: views, templateName: "home", layout: "layout" });
 */
export const SendHTML = command({
  name: "SendHTML",
  help: "Renders a template as `RenderHTML` does, and sets the response to it. The route goes on.",
  params: { ...templateParams, responseCode, headers },
  effects: ({ responseCode, headers }) => ({
    reply: { status: responseCode, statusParam: "responseCode", contentType: "text/html" },
    warning: replyWarning({ responseCode, headers }),
  }),
  prepare: verifyTemplates,
  run(cxt, params): MaybePromise<boolean> {
    const { reply } = exchange(cxt);
    const send = (html: string): boolean => {
      fillReply(reply, html, HTML, params);
      return true;
    };
    const html = render(cxt, params);
    return html instanceof Promise ? html.then(send) : send(html);
  },
});

function write(cxt: Context, writer: Writer, html: string): MaybePromise<string> {
  const target = replyFor(cxt, writer);
  if (!target) return html;
  const { reply, own } = target;
  // The response is a stream like any other, so a page can be written to it in parts.
  if (typeof reply.body === "string" && reply.getHeader("content-type")?.startsWith("text/html")) reply.body += html;
  else fillReply(reply, html, HTML, {});
  return own ? html : reply.writeTo(writer).then(() => html);
}
