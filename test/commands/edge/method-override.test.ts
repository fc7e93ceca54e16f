import { MethodOverride, SendJSON } from "cookoo-ts/commands";
import { expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

const form = (body) => ({ body, headers: { "content-type": "application/x-www-form-urlencoded" } });

async function ask(path, options) {
  const app = quietApp();
  app.registry.Route("@before").Does(MethodOverride);
  for (const verb of ["GET", "POST", "PUT", "PATCH", "DELETE"]) {
    app.registry
      .Route(`${verb} /`)
      .Limits({ bodyBytes: 1000 })
      .Does((_, { body }) => [verb, body ?? ""], "seen")
      .Using("body")
      .From("body:text")
      .Does(SendJSON)
      .Using("content")
      .From("cxt:seen");
  }
  return send(await listen(app, { limits: { bodyBytes: 100 } }), path, { method: "POST", ...options });
}

test.each([
  ["the header", "/", { headers: { "x-http-method-override": "PATCH" } }, "PATCH"],
  ["the query", "/?_method=delete", {}, "DELETE"],
  ["a form's field", "/", form("a=1&_method=PUT"), "PUT"],
  ["an empty field", "/", form("_method="), "POST"],
  ["a GET", "/?_method=DELETE", { method: "GET" }, "GET"],
  ["a PUT", "/?_method=DELETE", { method: "PUT" }, "PUT"],
  ["another body, past the server's limit", "/", { body: "x".repeat(500) }, "POST"],
])("with %s", async (_, path, options, method) => {
  expect((await ask(path, options)).json()).toEqual([method, options.body ?? ""]);
});

test.each(["GET", "HEAD", "TRACE", "nonsense"])("a POST cannot stand for %s", async (method) => {
  expect((await ask(`/?_method=${method}`)).json()).toMatchObject({ status: 400, code: "bad-method-override" });
});
