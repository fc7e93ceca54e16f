import { Validator } from "@seriousme/openapi-schema-validator";
import { command, int, list, openapi, optional, text } from "cookoo-ts";
import { Flush, SendJSON } from "cookoo-ts/commands";
import { testClient } from "cookoo-ts/testing";
import { expect, test } from "vitest";
import { z } from "zod";
import { quietApp } from "../support/app.js";

const Note = z.object({ title: z.string() });
const Refusal = z.object({ errors: z.array(z.string()) });
const Find = command({ params: { id: int }, result: Note, run: (_, { id }) => (id ? { title: "Milk" } : undefined) });
const Refuse = command({ params: {}, result: Refusal, run: () => ({ errors: ["no"] }) });
const RefuseAnyhow = command({ params: {}, run: () => ({ errors: ["no"] }) });
const membersOf = ({ content }) => Object.keys(content["application/json"].schema.properties ?? {});

async function described(define, info = {}) {
  const app = quietApp();
  define(app.registry);
  const document = openapi(app, { title: "Test", version: "1", ...info });
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
  return { ...document, app };
}

test("an operation gets the tags with the longest prefix of its path", async () => {
  const names = ["/articles", "/articles/:slug", "/articles/:slug/comments/:id", "/articles-old", "/user", "/menü"];
  const license = { name: "MIT", identifier: "MIT" };
  const servers = [{ url: "https://example.com/api" }];
  const tags = [
    { name: "Articles", description: "What people write", paths: ["/articles", "/menü/"] },
    { name: "Comments", paths: ["/articles/{id}/comments"] },
    { name: "Talk", paths: ["/articles/:other/comments"] },
  ];
  const document = await described((r) => names.map((name) => r.Route(`GET ${name}`)), { license, servers, tags });
  expect(Object.values(document.paths).map(({ get }) => get.tags?.join())).toEqual([
    ...["Articles", "Articles", "Comments,Talk", undefined, undefined, "Articles"],
  ]);
  expect(document.tags).toEqual(tags.map(({ name, description }) => ({ name, description })));
  expect([document.info, document.servers]).toEqual([{ title: "Test", version: "1", license }, servers]);
});

test("a path into the body is a nested object in JSON, and one name in a form", async () => {
  const Save = command({ params: { email: text, city: optional(text), tags: optional(list(text)) }, run() {} });
  const { paths } = await described((r) =>
    r.Route("POST /").Answers(Save).Takes("post:user.email post:user.home.city post:meta.tags[]"),
  );
  const { content } = paths["/"].post.requestBody;
  const object = (properties, required) => ({ type: "object", properties, required });
  const string = { type: "string" };
  expect(content["application/json"].schema).toEqual(
    object(
      {
        user: object({ email: string, home: object({ city: string }) }, ["email"]),
        meta: object({ tags: { type: "array", items: string } }),
      },
      ["user"],
    ),
  );
  expect(content["application/x-www-form-urlencoded"].schema.required).toEqual(["user.email"]);
});

test("Answers gives its status, its schema, and a 404 or a 204 for no result", async () => {
  const Maybe = command({ params: {}, result: Note.optional(), run() {} });
  const { paths } = await described((r) => {
    r.Route("GET /:id").Answers(Find).Takes("path:id");
    r.Route("PUT /:id").Answers(Find, { status: 201 }).Takes("path:id");
    r.Route("POST /:id").Answers(Maybe);
    r.Route("DELETE /:id").Answers(RefuseAnyhow, { status: 204 });
  });
  const { get, put, post, delete: remove } = paths["/{id}"];
  expect([get, put, post, remove].map(({ responses }) => Object.keys(responses).join())).toEqual([
    ...["200,400,404,default", "201,400,404,default", "200,204,default", "204,default"],
  ]);
  expect([get.responses[200], put.responses[201]].map(membersOf)).toEqual([["title"], ["title"]]);
  expect(remove.responses[204].content).toBeUndefined();
});

const sent = (route) => route.Does(Refuse, "refusal").Does(SendJSON).Using("content").From("cxt:refusal");

test.each([
  [422, ["errors"], (route) => route.Answers(Refuse, { status: 422 })],
  [422, ["errors"], (route) => sent(route).With({ responseCode: 422 })],
  [422, ["errors"], (route) => sent(route.Does(Flush).With({ responseCode: 422 }))],
  [400, ["errors"], (route) => route.Answers(Refuse)],
  [400, [], (route) => route.Answers(RefuseAnyhow)],
])("invalid input is documented as the @400 route answers it: %i (%#)", async (status, members, answer) => {
  const { paths, app } = await described((r) =>
    answer(r.Route("GET /:id").Answers(Find).Takes("path:id").Route("@400")),
  );
  const { responses } = paths["/{id}"].get;
  expect((await testClient(app).get("/x")).status).toBe(status);
  expect(Object.keys(responses).sort()).toEqual(["200", "404", String(status), "default"].sort());
  expect(membersOf(responses[status])).toEqual(members);
});
