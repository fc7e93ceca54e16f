import { ChooseLanguage, Flush, SendHTML } from "cookoo-ts/commands";
import { messages, templates } from "cookoo-ts/datasources";
import { expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";
import { folder } from "../../support/folder.js";

async function site(options) {
  const app = quietApp();
  app.context.addDatasource("session", { value: async (_, cxt) => cxt.get("http.Request").headers["x-saved"] });
  app.registry
    .Route("GET /{lang?}")
    .Does(ChooseLanguage)
    .With({ languages: ["en", "de-DE", "pt", "pt-PT", "zh-Hans", "zh-Hant"], ...options })
    .Does(Flush)
    .Using("content")
    .From("cxt:language");
  const server = await listen(app);
  return (path, headers = {}) => send(server, path, { headers });
}

test.each([
  ["de-DE,de;q=0.9,en;q=0.8", "de-DE"],
  ["de-AT,en;q=0.8", "de-DE"],
  ["DE_de", "de-DE"],
  ["fr, de;q=0.1, pt;q=0.5", "pt"],
  ["pt-BR", "pt"],
  ["pt-pt", "pt-PT"],
  ["zh-TW,zh;q=0.9", "zh-Hant"],
  ["zh-CN", "zh-Hans"],
  ["en;q=0, *", "de-DE"],
  ["*", "en"],
  ["fr", "en"],
  [";;,=,x-,q=", "en"],
  ["", "en"],
])("Accept-Language %j gets %s", async (accepted, language) => {
  expect(await (await site({}))("/", { "accept-language": accepted })).toMatchObject({
    text: language,
    headers: { "content-language": language, vary: "Accept-Language" },
  });
});

test.each([
  ["/pt-pt", "pt", "pt-PT", undefined],
  ["/", "pt", "pt", "Cookie"],
  ["/", "fr", "de-DE", "Cookie, Accept-Language"],
  ["/", "", "de-DE", "Cookie, Accept-Language"],
])("%s with %j in the session is in %s, and varies by %s", async (path, saved, language, vary) => {
  const ask = await site({ sources: "path:lang session:lang header:accept-language" });
  const { text, headers } = await ask(path, { "x-saved": saved, "accept-language": "de" });
  expect([text, headers.vary]).toEqual([language, vary]);
});

test("the route decides the order", async () => {
  const ask = await site({ sources: "header:accept-language path:lang" });
  expect((await ask("/pt", { "accept-language": "de" })).text).toBe("de-DE");
});

test.each(["/fr", "/de-AT", "/favicon.ico"])("the path %s names no language of the site", async (path) => {
  const ask = await site({ sources: "path:lang" });
  expect((await ask(path)).json()).toMatchObject({ status: 404, code: "unknown-language" });
});

test("templates get t and language, and routes get messages", async () => {
  const directory = folder({
    "en.json": '{"hello":"Hello {name}!"}',
    "de.json": '{"hello":"Hallo {name}!","title":"Grüße"}',
    "page.eta": '<p lang="<%= it.language %>"><%= it.t("hello", { name: "<b>" }) %>',
  });
  const app = quietApp();
  app.context.addDatasource("messages", messages({ directory }));
  app.registry.Route("@before").Does(ChooseLanguage);
  app.registry
    .Route("GET /")
    .Does(SendHTML)
    .With({ template: templates({ directory }), templateName: "page" });
  app.registry.Route("GET /title").Does(Flush).Using("content").From("messages:title");
  const server = await listen(app);
  const headers = { "accept-language": "de-CH" };
  expect((await send(server, "/", { headers })).text).toBe('<p lang="de">Hallo &lt;b&gt;!');
  expect((await send(server, "/")).text).toBe('<p lang="en">Hello &lt;b&gt;!');
  expect((await send(server, "/title", { headers })).text).toBe("Grüße");
});

test("a source of the app's own adds the headers that it declares to Vary", async () => {
  const app = quietApp();
  app.context.addDatasource("geo", { value: () => "de", about: { headers: () => ["x-country"] } });
  app.registry
    .Route("GET /")
    .Does(ChooseLanguage)
    .With({ languages: ["en", "de"], sources: "geo:language" });
  expect((await send(await listen(app), "/")).headers).toMatchObject({ "content-language": "de", vary: "X-Country" });
});
