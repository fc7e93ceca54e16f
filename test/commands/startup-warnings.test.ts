import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { checkStartup, int } from "cookoo-ts";
import * as commands from "cookoo-ts/commands";
import { config, templates } from "cookoo-ts/datasources";
import { RecordMetrics } from "cookoo-ts/metrics";
import { Counter, Histogram, Registry } from "prom-client";
import { expect, test } from "vitest";
import { listen, quietApp } from "../support/app.js";
import { send } from "../support/client.js";
import { folder } from "../support/folder.js";

async function findings(command, constants, name = "GET /**", app = quietApp()) {
  app.registry.Route(name).Does(command).With(constants);
  return (await checkStartup(app)).map(({ severity, message }) => `${severity}: ${message}`);
}
const warning = (text) => [expect.toSatisfy((line) => line.startsWith("warning: ") && line.includes(text))];
const origins = "https://a.example";

test.each([
  ["SetHeader", { name: "Cache-Control", value: "a" }, { name: "Cache-Control:" }, "cannot name a header"],
  ["SetHeader", { name: "X-A", value: "a" }, { value: "a\nb" }, "control character"],
  ["RequestId", {}, { header: "Request ID" }, "cannot name a header"],
  ["SecureHeaders", { headers: { "x-frame-options": false } }, { headers: { "a b": "c" } }, "cannot name a header"],
  ["SecureHeaders", {}, { contentSecurityPolicy: "default-src 'self';\nimg-src *" }, "control character"],
  ["SecureHeaders", {}, { contentSecurityPolicy: "default-src self; img-src *" }, "as 'self'"],
  [
    "SecureHeaders",
    { contentSecurityPolicy: "script-src 'nonce-{nonce}'" },
    { contentSecurityPolicy: "script-src {nonce}" },
    "as 'nonce-{nonce}'",
  ],
  ["Cors", { origins: [/.+\.example\.com/] }, { origins: [/\.example\.com$/] }, "must match a whole origin"],
  ["Cors", { origins, allowHeaders: ["*"] }, { credentials: true }, "List the names"],
  ["Respond", { content: 1, responseCode: 201 }, { responseCode: 2001 }, "not 2001"],
  ["SendFile", { content: "a", contentType: "text/csv" }, { contentType: "csv" }, "no media type"],
  ["Compress", {}, { encodings: [] }, "no encoding"],
  ["AccessLog", { except: ["/health/**"] }, { except: ["/health*"] }, "matches nothing"],
  ["TrailingSlash", { except: ["/users"] }, { except: ["/users/:id"] }, "matches nothing"],
  ["Readiness", {}, { timeoutSeconds: 0 }, "above 0"],
  ["Respond", { content: 1, types: ["application/ld+json"] }, { types: ["application/xml"] }, "addCodec"],
  ["Respond", { content: 1 }, { types: ["json"] }, "whole media type"],
  ["ChooseLanguage", { languages: ["en", "de"] }, { languages: "en,de" }, "as a list"],
  ["Sitemap", { entries: ["/"], origin: origins }, { origin: "a.example" }, "needs an origin"],
  ["SendFile", { content: "a", maxAge: 86_400 }, { maxAge: 86_400_000 }, "Write 86400."],
  [
    "SendAPIDocs",
    { app: quietApp(), title: "A", version: "1", swaggerUI: true },
    { swaggerUI: "docs" },
    "no swagger-ui.css",
  ],
])("%s is content with %j, and warns of %j", async (name, right, change, text) => {
  const command = Reflect.get(commands, name);
  expect(await findings(command, right)).toEqual([]);
  expect(await findings(command, { ...right, ...change })).toEqual(warning(text));
});

test.each([
  ["SetHeader", { name: "X-A" }, 'without a "value"'],
  ["Maintenance", {}, 'without "enabled"'],
  ["SendFile", { path: "a.txt" }, 'the "directory" that it is in'],
  ["Sitemap", {}, "is empty"],
  ["ChooseLanguage", {}, 'a datasource named "messages"'],
])("%s warns that %j is not enough", async (name, constants, text) => {
  expect(await findings(Reflect.get(commands, name), constants)).toEqual(warning(text));
});

test("a pattern that gives credentials to any site keeps the app from starting", async () => {
  expect(await findings(commands.Cors, { origins: [/https:\/\/.*/], credentials: true })).toEqual([
    expect.stringMatching(/^error: .*List the origins/),
  ]);
});

test.each([
  ["GET /assets/**", "public", { removePrefix: "/assets/" }, undefined],
  ["GET /css/**", "public", {}, undefined],
  ["GET /{version}/app/**", "public", { removePrefix: "/v1/app" }, undefined],
  ["GET /app/**", "public", { fallback: "index.html" }, undefined],
  ["@404", "public", { removePrefix: "/assets" }, undefined],
  ["GET /**", "static", {}, "There is no directory"],
  ["GET /**", "public/index.html", {}, "is a file"],
  ["GET /**", "public", { fallback: "public/index.html" }, 'no file "public/index.html"'],
  ["GET /assets/**", "public", { removePrefix: "/static" }, 'Write removePrefix: "/assets"'],
  ["GET /assets/**", "public", { removePrefix: "/assets/**" }, 'Write removePrefix: "/assets"'],
  ["GET /assets/**", "public", {}, 'Write removePrefix: "/assets"'],
])("ServeFiles on %s from %s with %j warns: %s", async (route, name, constants, text) => {
  const directory = join(folder({ "public/index.html": "", "public/css/a.css": "" }), name);
  expect(await findings(commands.ServeFiles, { directory, ...constants }, route)).toEqual(text ? warning(text) : []);
});

test("the prefix of a mount is no part of a file's path", async () => {
  const [outer, inner] = [quietApp(), quietApp()];
  inner.registry
    .Route("GET /assets/**")
    .Does(commands.ServeFiles)
    .With({ directory: folder(), removePrefix: "/assets" });
  outer.registry.Mount("/shop", inner);
  expect(await checkStartup(outer)).toEqual([]);
});

test("SendFile warns of a fixed path that is not there", async () => {
  const directory = folder({ "404.html": "" });
  expect(await findings(commands.SendFile, { directory, path: "/404.html" })).toEqual([]);
  expect(await findings(commands.SendFile, { directory, path: "500.html" })).toEqual(warning('no file "500.html"'));
});

test.each([
  [{ "page.eta": "<% if (it.more) { %><%~ include('page') %><% } /* include('old') */ %> include('text')" }, undefined],
  [{ "page.eta": "<%~ include('parts/' + it.kind) %><% throw new Error('ran') %>" }, undefined],
  [{}, "There is no template page.eta"],
  [{ "page.eta": "<% if (it.title) { %>" }, "Bad template syntax"],
  [{ "page.eta": "<%= it.title " }, "unclosed tag at line 1"],
  [{ "page.eta": "<%~ include('parts/a') %>", "parts/a.eta": "<%~ include('b') %>" }, "no template parts/b.eta"],
  [{ "page.eta": "<% layout('base') %>" }, "no template base.eta"],
  [{ "page.eta": "<%~ include('a') %>", "a.eta": "<%= await 1 %>" }, 'await includeAsync("a")'],
  [{ "page.eta": "", "frame.eta": "<%= it.body %>" }, "Write <%~ it.body %>"],
])("the templates %j warn: %s", async (files, text) => {
  const template = templates({ directory: folder({ "frame.eta": "<%~ it.body %>", ...files }) });
  const constants = { template, templateName: "page", layout: "frame" };
  expect(await findings(commands.SendHTML, constants)).toEqual(text ? warning(text) : []);
});

test("a template that was missing at start-up works once it is there", async () => {
  const [app, directory] = [quietApp(), folder()];
  app.registry
    .Route("GET /")
    .Does(commands.SendHTML)
    .With({ template: templates({ directory }), templateName: "page" });
  const server = await listen(app);
  expect((await send(server, "/")).status).toBe(500);
  writeFileSync(join(directory, "page.eta"), "<%= await 7 %>");
  expect((await send(server, "/")).text).toBe("7");
});

test.each([
  [Counter, [], 'Give RecordMetrics a "prefix"'],
  [Histogram, ["path"], 'Give RecordMetrics a "prefix"'],
  [Histogram, ["method", "route", "status_code"], "other buckets"],
])("RecordMetrics warns of a metric that has its name already (%#)", async (Kind, labelNames, text) => {
  const metrics = new Registry();
  new Kind({ name: "http_request_duration_seconds", help: "Ours.", labelNames, registers: [metrics] });
  expect(await findings(RecordMetrics, { metrics, bucketSeconds: [1] })).toEqual(warning(text));
  expect(await findings(RecordMetrics, { metrics, bucketSeconds: [1], prefix: "shop_" })).toEqual([]);
});

test("a setting is checked against the parameter that reads it", async () => {
  const app = quietApp();
  app.context.addDatasource("config", config({ file: [], defaults: { size: "ten" } }));
  app.registry.Route("GET /").Does(commands.SendJSON).Using("content", int).From("config:size");
  expect((await checkStartup(app)).map(({ message }) => message)).toEqual([expect.stringContaining("config:size")]);
});
