import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { AddToContext, RenderHTML, SendHTML } from "cookoo-ts/commands";
import { templates } from "cookoo-ts/datasources";
import { Eta } from "eta";
import { expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";
import { folder } from "../../support/folder.js";

async function render(template, params) {
  const { registry, router, context } = quietApp();
  context.put("who", "<context>");
  registry
    .Route("r")
    .Does(RenderHTML, "html")
    .With({ template, templateName: "page", ...params });
  await router.handleRequest("r", context);
  return context.get("html");
}

const FILES = {
  "page.eta": "<%= it.who %><%~ include('parts/a') %>",
  "parts/a.eta": "[<%~ include('./b') %>]",
  "parts/b.eta": "b",
  "layout.eta": "<main><%~ it.body %></main>",
};

test.each([
  ["a plain Eta instance", (views) => new Eta({ views })],
  ["templates()", (directory) => templates({ directory })],
])("renders escaped HTML with partials and a layout from %s", async (_, make) => {
  const template = make(folder(FILES));
  expect(await render(template)).toBe("&lt;context&gt;[b]");
  expect(await render(template, { values: Object.freeze({ who: "'me'" }), layout: "layout" })).toBe(
    "<main>&#39;me&#39;[b]</main>",
  );
});

test("the first folder that has a template wins, for partials too", async () => {
  const template = templates({ directory: [folder({ "parts/b.eta": "themed" }), folder(FILES)] });
  expect(await render(template, { values: {} })).toBe("[themed]");
});

test("a template is compiled once unless cache is false", async () => {
  const directory = folder({ "page.eta": "old" });
  const both = [templates({ directory }), templates({ directory, cache: false })];
  for (const template of both) await render(template);
  writeFileSync(join(directory, "page.eta"), "new");
  expect([await render(both[0]), await render(both[1])]).toEqual(["old", "new"]);
});

test("no name leads out of the folders", async () => {
  const root = folder({ "views/page.eta": "", "secret.eta": "secret" });
  const template = templates({ directory: join(root, "views") });
  for (const templateName of ["../secret", "/../secret", join(root, "secret")]) {
    await expect(render(template, { templateName })).rejects.toThrow("There is no template");
  }
});

test("it.json cannot end a script element", async () => {
  const value = { text: "</script><!-- \u2028" };
  const html = await render(templates({ directory: folder({ "page.eta": "<%~ it.json(it.value) %>" }) }), {
    values: { value },
  });
  expect([html.includes("<"), JSON.parse(html)]).toEqual([false, value]);
});

test("over HTTP a page has urlFor, and a template's error is a 500 whose log names it", async () => {
  const directory = folder({ "page.eta": "<%= it.urlFor('page', { id: it.id }) %>", "broken.eta": "<%= it.a.b %>" });
  const template = templates({ directory });
  const app = quietApp();
  app.registry.Route("GET /broken").Does(SendHTML).With({ template, templateName: "broken" });
  app.registry
    .Route("GET /writer")
    .Does(RenderHTML)
    .With({ template, templateName: "page", values: { id: 1 } })
    .Using("writer")
    .From("http.ResponseWriter");
  app.registry
    .Route("GET /:id")
    .Named("page")
    .Does(AddToContext)
    .Using("id")
    .From("path:id")
    .Does(SendHTML)
    .With({ template, templateName: "page" });
  const server = await listen(app);
  const headers = { "content-type": "text/html; charset=utf-8" };
  expect(await send(server, "/a%20b")).toMatchObject({ text: "/a%20b", headers });
  expect(await send(server, "/writer")).toMatchObject({ text: "/1", headers });
  expect((await send(server, "/broken")).status).toBe(500);
  expect(app.logs[0].message).toMatch(/^GET \/broken, step 1 \(SendHTML\): The template "broken" failed/);
});

test.each([
  ["keeps the line break after a tag", { "page.eta": "<%= 'Ann' %>\n<%= 'Lee' -%>\n." }, "Ann\nLee."],
  ["prints nothing for no value, raw too", { "page.eta": "[<%~ it.nope %><%= null %><%~ 0 %>]" }, "[0]"],
  ["drops a byte-order mark", { "page.eta": "a<%~ include('b') %>", "b.eta": "\ufeffb" }, "ab"],
  ["reads UTF-16", { "page.eta": Buffer.from("\ufeffé", "utf16le") }, "é"],
])("templates() %s", async (_, files, html) => {
  expect(await render(templates({ directory: folder(files) }))).toBe(html);
});

class Basket {
  owner = "Ann";
  #cents = 250;
  get cents() {
    return this.#cents;
  }
  total(count) {
    return this.#cents * count;
  }
}

test.each([
  ["a list", ["a", "b"], "<%= it.map((each) => each).join() %> <%= Array.isArray(it) %>", "a,b true"],
  ["private fields", new Basket(), "<%= it.cents %> <%= it.total(2) %> <%~ include('owner') %>", "250 500 Ann"],
  ["a Map", new Map([["a", 1]]), "<%= it.get('a') %> <%= it.size %> <%= [...it] %>", "1 1 a,1"],
])("values with %s work beside the helpers and a layout, and stay as they were", async (_, values, page, html) => {
  const files = { ...FILES, "page.eta": `${page}<%~ it.json([1]) %>`, "owner.eta": "<%= it.owner %>" };
  const template = templates({ directory: folder(files) });
  expect(await render(template, { values: Object.freeze(values), layout: "layout" })).toBe(`<main>${html}[1]</main>`);
});

test("a page can be written to the response in parts", async () => {
  const template = templates({ directory: folder({ "a.eta": "<h1>", "b.eta": "</h1>" }) });
  const app = quietApp();
  const route = app.registry.Route("GET /");
  for (const templateName of ["a", "b"]) {
    route.Does(RenderHTML).With({ template, templateName }).Using("writer").From("cxt:http.ResponseWriter");
  }
  expect((await send(await listen(app), "/")).text).toBe("<h1></h1>");
});

test.each([
  ["the page", { "page.eta": "<%= await it.load() %>" }, undefined, "&lt;7"],
  ["the page, before a bracket", { "page.eta": "<%= await (it.load()) %>" }, "layout", "<main>&lt;7</main>"],
  [
    "a partial",
    { "page.eta": "<%~ await includeAsync('a') %>", "a.eta": "<%= await it.load() %>" },
    undefined,
    "&lt;7",
  ],
  ["the step's layout", { "page.eta": "a", "b.eta": "<%~ it.body + await it.load() %>" }, "b", "a<7"],
  [
    "the page's layout",
    { "page.eta": "<% layout('b') %>a", "b.eta": "<%~ it.body + await it.load() %>" },
    undefined,
    "a<7",
  ],
])("an Eta template can await in %s", async (_, files, layout, html) => {
  const views = folder({ ...FILES, ...files });
  for (const template of [templates({ directory: views }), new Eta({ views })]) {
    expect(await render(template, { values: { load: async () => "<7" }, layout })).toBe(html);
  }
});

test("a template stays synchronous until an edit makes it await", async () => {
  const directory = folder({ "page.eta": "await <%= 'await' /* await */ %>" });
  const params = { template: templates({ directory, cache: false }), templateName: "page" };
  expect(RenderHTML(quietApp().context, params)).toBe("await await");
  writeFileSync(join(directory, "page.eta"), "<%= await 1 %>");
  expect(await RenderHTML(quietApp().context, params)).toBe("1");
});

test.each([
  ["a function", (name, { body = "" }) => `${name}(${body})`],
  ["an async function", async (name, { body = "" }) => `${name}(${body})`],
  ["an object with an async method", { render: async (name, { body = "" }) => `${name}(${body})` }],
])("%s is an engine", async (_, template) => {
  const app = quietApp();
  app.registry.Route("GET /").Does(SendHTML).With({ template, templateName: "page", layout: "frame" });
  expect(await send(await listen(app), "/")).toMatchObject({ status: 200, text: "frame(page())" });
});

test.each([
  [() => Promise.reject(new Error("no luck")), "no luck"],
  [() => {}, "The engine returned nothing"],
])("an engine's failure names the template", async (template, reason) => {
  await expect(render(template)).rejects.toThrow(`The template "page" failed: ${reason}`);
});

test("it.json gives a BigInt's digits", async () => {
  const template = templates({ directory: folder({ "page.eta": "<%~ it.json([it.id]) %>" }) });
  expect(await render(template, { values: { id: 2n ** 63n } })).toBe('["9223372036854775808"]');
});
