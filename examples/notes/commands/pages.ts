import { type Context, command, exchange, HttpError, localPath, optional, Reroute, text, trusted } from "cookoo-ts";
import { Redirect, SendHTML, TakeFlashes } from "cookoo-ts/commands";
import { templates } from "cookoo-ts/datasources";
import { ago, size } from "../wording.js";
import { note } from "./params.js";

const template = templates({ directory: new URL("../views", import.meta.url) });

function sendPage(cxt: Context, templateName: string, more?: object): unknown {
  const { scheme, host } = exchange(cxt).request;
  const values = { ...cxt.asObject(), ...more, ago, size, origin: `${scheme}://${host}` };
  // After sign-out, the Back button must not bring a note back.
  return SendHTML(cxt, { template, templateName, values, headers: { "cache-control": "no-store" } });
}

export const ShowPage = command({
  help: "Sets the reply to a page from views/, with the context's values and the waiting flash messages.",
  params: { page: trusted(text) },
  effects: () => ({ reply: { contentType: "text/html" } }),
  run: async (cxt, { page }) => sendPage(cxt, page, { flashes: await TakeFlashes(cxt, {}) }),
});

export const GoToNote = command({
  help: "Redirects to a note's page.",
  params: { note },
  effects: () => ({ reply: { status: 303 } }),
  run: (cxt, { note }) => Redirect(cxt, { to: `/notes/${note.id}`, responseCode: 303 }),
});

export const GoBack = command({
  help: "Redirects to `next` if that is on this site, and else to the notes. Refusing it would undo the sign-in.",
  params: { next: optional(text) },
  effects: () => ({ reply: { status: 303 } }),
  async run(cxt, { next }) {
    const checked = await localPath["~standard"].validate(next);
    return Redirect(cxt, { to: checked.issues ? "/notes" : checked.value, responseCode: 303 });
  },
});

export const OnRefusal = command({
  help: "Names the route that shows this form. If a later step refuses the request, `ShowError` goes there.",
  params: { show: trusted(text) },
  puts: ["formRoute"],
  effects: ({ show }) => ({ reroutes: show ? [show] : [] }),
  run: (cxt, { show }) => cxt.put("formRoute", show),
});

export const ShowError = command({
  help: "Shows a refused form again, with its problems and what was typed, or else the error page.",
  params: {},
  puts: ["form"],
  async run(cxt) {
    const { request } = exchange(cxt);
    // The API keeps the built-in answer, which is problem JSON.
    if (request.target.startsWith("/api/")) return undefined;
    const [error, formRoute] = [cxt.get("error"), cxt.get<string>("formRoute")];
    if (!formRoute || !(error instanceof HttpError) || error.status >= 500) return sendPage(cxt, "error");
    const problems = new Map(
      error.errors?.toReversed().map(({ source, message }) => [source.replace(/^\w+:/, ""), message]),
    );
    const { fields: typed = new Map() } = await request.body.content();
    cxt.put("form", { problems, typed, message: problems.size === 0 && error.message });
    return new Reroute(formRoute);
  },
});
