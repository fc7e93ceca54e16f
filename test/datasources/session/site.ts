import { ClearSession, Flash, Flush, SendJSON, StartSession, TakeFlashes } from "cookoo-ts/commands";
import { session } from "cookoo-ts/datasources";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";
import { visitor } from "../stores/visitor.js";

export const secret = "0123456789abcdef0123456789abcdef";
export const doing = (act) => async (cxt) => void (await act(await session(cxt), cxt));
export const fail = () => {
  throw new Error("broken");
};

export async function site(source, define = () => {}, options = {}) {
  const app = quietApp();
  app.context.addDatasource("session", source);
  const { registry } = app;
  registry.Route("GET /").Does(SendJSON).Using("content").From("session:");
  registry.Route("GET /plain").Does(Flush).With({ content: "plain" });
  registry.Route("GET /start").Does(StartSession);
  registry.Route("GET /regenerate").Does(StartSession).With({ regenerate: true });
  registry.Route("GET /logout").Does(ClearSession);
  registry.Route("GET /put/:key").Does(doing((s, cxt) => s.set(cxt.captures.get("key"), 1)));
  registry.Route("GET /flash/:text").Does(Flash).Using("message").From("path:text");
  registry.Route("GET /flashes").Does(TakeFlashes, "all").Does(SendJSON).Using("content").From("all");
  define(registry);
  const server = await listen(app, options);
  const visit = visitor(server);
  const values = async (cookie = undefined) =>
    (await (cookie ? send(server, "/", { headers: { cookie } }) : visit("/"))).json();
  return { app, server, visit, values };
}
