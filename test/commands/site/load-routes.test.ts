import { join } from "node:path";
import * as builtIn from "cookoo-ts/commands";
import { expect, test } from "vitest";
import { z } from "zod";
import { SAVED_FORMS } from "../../datasources/site/saved-forms.js";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";
import { folder } from "../../support/folder.js";

function load(content) {
  const app = quietApp();
  const file = join(folder({ "routes.json": content }), "routes.json");
  const commands = { ...builtIn, Echo: (_, params) => params };
  builtIn.loadRoutes(app.registry, { file, commands, schemas: { email: z.email() } });
  return app;
}

const ROUTES = [
  { name: "@shared", does: [{ command: "SetHeader", with: { name: "X-A", value: "1" }, finally: true }] },
  {
    name: "GET /echo/:id",
    named: "echo",
    help: "Echoes",
    limits: { timeoutSeconds: 30 },
    does: [
      { includes: "@shared" },
      {
        command: "Echo",
        result: "seen",
        using: {
          id: { from: "path:id", schema: "int" },
          sizes: { from: ["query:size[]"], schema: { optional: { list: { oneOf: [1, 2] } } } },
          mail: { from: "query:mail", schema: "email", default: "grüße" },
        },
      },
      { command: "SendJSON", using: { content: "cxt:seen" } },
    ],
  },
  { name: "GET /healthz", does: ["Health"] },
];

test.each(SAVED_FORMS)("routes saved with %s answer", async (_, save) => {
  const app = load(save(JSON.stringify(ROUTES, undefined, 2)));
  const server = await listen(app);
  const reply = await send(server, "/echo/7?size=2");
  expect([reply.json(), reply.headers["x-a"]]).toEqual([{ id: 7, sizes: [2], mail: "grüße" }, "1"]);
  expect((await send(server, "/echo/7?mail=x")).status).toBe(400);
  expect((await send(server, "/healthz")).status).toBe(200);
  expect(app.registry.find("echo").help).toBe("Echoes");
});

const does = (...steps) => JSON.stringify([{ name: "GET /", does: steps }]);
test.each([
  ['[\n{"name" "a"}]', "line 2, column 9"],
  ["{}", "must hold a list of routes"],
  ['[{"does":[]}]', 'Route 1: "name" must be text'],
  ['[{"name":"a","dose":[]}]', 'Route 1 (a): there is no key "dose"'],
  [does("Flush", "Flsh"), 'Route 1 (GET /), step 2: there is no command "Flsh"'],
  [does("constructor"), 'there is no command "constructor"'],
  [does(null), "step 1: this must be an object"],
  [does({ command: "Echo", with: [] }), 'step 1: "with" must be an object'],
  [does({ command: "Echo", using: { a: { form: "query:a" } } }), 'step 1, parameter "a": there is no key "form"'],
  [does({ command: "Echo", using: { a: { schema: "integer" } } }), 'there is no schema "integer"'],
  [does({ command: "Echo", using: { a: { schema: { oneOf: 1 } } } }), "a schema is a name"],
  [does({ includes: "@none" }), 'GET /: there is no route "@none"'],
  ['[{"name":"GET /[","does":[]}]', 'The pattern "GET /[" is malformed'],
])("%s is refused with its place", (content, message) => {
  expect(() => load(content)).toThrow(message);
  expect(() => load(content)).toThrow("routes.json: ");
});

test("a file can use the short form of a route", async () => {
  const does = [{ command: "Echo", takes: "path:id", answers: { status: 201 } }];
  const server = await listen(load(JSON.stringify([{ name: "GET /:id", offers: "cxt:site", does }])));
  expect(await send(server, "/7")).toMatchObject({ status: 201, text: '{"id":"7"}' });
});

test("a file can name the bigint schema", async () => {
  const does = [{ command: "SendJSON", using: { content: { from: "path:id", schema: "bigint" } } }];
  const server = await listen(load(JSON.stringify([{ name: "GET /:id", does }])));
  expect([(await send(server, "/9007199254740993")).text, (await send(server, "/x")).status]).toEqual([
    '"9007199254740993"',
    400,
  ]);
});
