import {
  type Context,
  FatalError,
  guard,
  type MaybePromise,
  optional,
  type Preparing,
  text,
  trusted,
} from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { isEta, surveyOf } from "./eta-survey.js";
import { scriptJSON } from "./script-json.js";
import { extensible } from "./view-values.js";

type Render = (name: string, values: Record<string, unknown>) => MaybePromise<string>;

/** A template engine: Eta, any object with such a `render` method, or the function alone. */
export type Renderer = { render(name: string, values: object): MaybePromise<string> } | Render;

/** The parameters of the commands that render a template. */
export const templateParams = {
  template: trusted(
    guard<Renderer>(
      "an Eta instance, such as templates() returns, or a function (name, values) that returns HTML",
      (value) => typeof value === "function" || typeof (value as { render?: unknown } | null)?.render === "function",
    ),
  ),
  templateName: trusted(text),
  values: optional(guard<object>("an object", (value) => typeof value === "object" && value !== null)),
  layout: optional(trusted(text)),
};

/** The `prepare` of those commands. Only Eta can be asked about a template without running it. */
export function verifyTemplates(
  { template, templateName, layout }: { template?: Renderer; templateName?: string; layout?: string },
  _cxt: Context,
  { startup, warn }: Preparing,
): void {
  if (!startup || !template || !isEta(template)) return;
  for (const name of [templateName, layout]) {
    if (name !== undefined) for (const problem of surveyOf(template, name, true).problems) warn(problem);
  }
  if (layout !== undefined && surveyOf(template, layout).escapesBody) {
    warn(`The layout "${layout}" escapes the page's HTML. Write <%~ it.body %> in place of <%= it.body %>.`);
  }
}

/** Renders a page inside its layout. It returns a promise only if a template is asynchronous. */
export function render(
  cxt: Context,
  params: { template: Renderer; templateName: string; values?: object; layout?: string },
): MaybePromise<string> {
  const { template, templateName, values, layout } = params;
  const it = values ? extensible(values) : cxt.asObject();
  it.json ??= scriptJSON;
  it.urlFor ??= (name: string, captures?: Record<string, unknown>) => exchange(cxt).urlFor(name, captures);
  const page = renderOne(template, templateName, it);
  if (layout === undefined) return page;
  const wrap = (body: string): MaybePromise<string> => {
    it.body = body;
    return renderOne(template, layout, it);
  };
  return page instanceof Promise ? page.then(wrap) : wrap(page);
}

function renderOne(engine: Renderer, name: string, it: Record<string, unknown>): MaybePromise<string> {
  const fail = (cause: unknown): never => {
    throw new FatalError(`The template "${name}" failed: ${(cause as Error)?.message}`, { cause });
  };
  try {
    const html = callEngine(engine, name, it);
    const pending = typeof (html as Promise<string> | undefined)?.then === "function";
    return pending ? Promise.resolve(html).then(required).catch(fail) : required(html as string);
  } catch (cause) {
    return fail(cause);
  }
}

function callEngine(engine: Renderer, name: string, it: Record<string, unknown>): MaybePromise<string> {
  if (!("render" in engine)) return engine(name, it);
  if (!isEta(engine)) return engine.render(name, it);
  if (surveyOf(engine, name).awaits) return engine.renderAsync(name, it);
  try {
    return engine.render(name, it);
  } catch (error) {
    // The template may have been written, or have gained an await, since it was surveyed.
    if (!/^Eta(Parser|NameResolution) Error$/.test((error as Error)?.name) || !surveyOf(engine, name, true).awaits)
      throw error;
    return engine.renderAsync(name, it);
  }
}

function required(html: string | undefined): string {
  if (html === undefined) throw new Error("The engine returned nothing. It must return the HTML, or a promise of it.");
  return html;
}
