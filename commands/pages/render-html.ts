import { command } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { headers, responseCode, writer } from "../reply/params.js";
import { fillReply, replyFor } from "../reply/target.js";
import { render, templateParams } from "./render.js";

const HTML = "text/html; charset=utf-8";

/**
 * @example
 * registry.Route("mail").Does(RenderHTML, "html").With({ template: views, templateName: "welcome" });
 */
export const RenderHTML = command({
  name: "RenderHTML",
  help:
    "Renders an Eta template with `values` (by default the context's) and returns the HTML. " +
    "A `layout` gets it as `it.body`. With a `writer`, it also writes it there.",
  params: { ...templateParams, writer },
  run(cxt, params) {
    const html = render(cxt, params);
    const target = params.writer && replyFor(cxt, params.writer);
    if (!params.writer || !target) return html;
    fillReply(target.reply, html, HTML, {});
    return target.own ? html : target.reply.writeTo(params.writer).then(() => html);
  },
});

/**
 * @example
 * registry.Route("GET /").Does(SendHTML).With({ template: views, templateName: "home", layout: "layout" });
 */
export const SendHTML = command({
  name: "SendHTML",
  help: "Renders a template as `RenderHTML` does, and sets the reply to it. The route goes on.",
  params: { ...templateParams, responseCode, headers },
  effects: ({ responseCode }) => ({ reply: { status: responseCode, contentType: "text/html" } }),
  run(cxt, params) {
    fillReply(exchange(cxt).reply, render(cxt, params), HTML, params);
    return true;
  },
});
