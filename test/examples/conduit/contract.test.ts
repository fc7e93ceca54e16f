import { join } from "node:path";
import { Validator } from "@seriousme/openapi-schema-validator";
import Database from "libsql";
import { expect, test } from "vitest";
import { folder } from "../../support/folder.js";
import { accountOf, clientOf, register, startConduit, startWithUsers } from "./conduit-app.js";

test("invalid input is a 422 that names each field", async () => {
  const { server, writer } = await startWithUsers();
  const { slug } = await writer.publish("Tea");
  const blank = ["can't be blank"];
  const user = (fields) => ({ user: { ...accountOf("new"), ...fields } });
  const article = (fields) => ({ article: { title: "A", description: "B", body: "C", ...fields } });
  expect(await writer("POST /users", { user: { username: " ", email: "" } })).toEqual({
    status: 422,
    errors: {
      body: ["username can't be blank", "email can't be blank", "password can't be blank"],
      ...{ username: blank, email: blank, password: blank },
    },
  });
  for (const [route, content, errors] of [
    ["POST /users", user({ email: "none" }), { email: ["is not an email address"] }],
    ["POST /users", user({ password: 1 }), { password: ["must be text"] }],
    ["POST /users", user({ username: ".." }), { username: [expect.stringContaining("starts with a letter")] }],
    ["POST /users", {}, { user: [expect.any(String)] }],
    ["POST /users/login", user({ email: "" }), { email: blank }],
    ["POST /users/login", user({ password: "" }), { password: blank }],
    ["PUT /user", { user: {} }, { user: ["needs at least one field"] }],
    ["PUT /user", { user: { username: null } }, { username: blank }],
    ["POST /articles", article({ title: "", description: "" }), { title: blank, description: blank }],
    ["POST /articles", article({ body: "" }), { body: blank }],
    ["POST /articles", article({ body: "a\0b" }), { body: ["has a character that cannot be stored"] }],
    ["POST /articles", article({ tagList: ["tea", ""] }), { tagList: blank }],
    [`POST /articles/${slug}/comments`, { comment: { body: "" } }, { body: blank }],
    [`DELETE /articles/${slug}/comments/first`, undefined, { id: [expect.stringContaining("whole number")] }],
    ["GET /profiles/writer%00", undefined, { username: ["has a character that cannot be stored"] }],
    ["GET /articles?limit=0&offset=-1", undefined, { limit: ["must be at least 1"], offset: ["must be at least 0"] }],
  ]) {
    expect(await writer(route, content), route).toMatchObject({ status: 422, errors });
  }
  const headers = { "content-type": "application/json", origin: "https://example.com" };
  const broken = await fetch(`${server.url}/api/users`, { method: "POST", headers, body: "{" });
  expect([broken.status, broken.headers.get("access-control-allow-origin")]).toEqual([422, "*"]);
  expect(await broken.json()).toEqual({ errors: { body: [expect.stringContaining("JSON")] } });
  expect(await writer("GET /nothing")).toEqual({ status: 404, errors: { body: ["Not Found"] } });
});

test("a write that fails halfway leaves nothing, and its cause is only logged", async () => {
  const directory = folder();
  const server = await startConduit(directory);
  const writer = await register(server, "writer");
  const db = new Database(join(directory, "conduit.db"));
  db.exec("create trigger broken before insert on tags begin select raise(abort, 'no room for tags'); end");
  db.close();
  const reply = await writer("POST /articles", {
    article: { title: "A", description: "B", body: "C", tagList: ["tea"] },
  });
  expect(reply).toEqual({ status: 500, errors: { body: ["Something went wrong."] } });
  expect((await writer("GET /articles")).articlesCount).toBe(0);
  await expect.poll(() => server.output.stdout + server.output.stderr).toContain("no room for tags");
});

test("the OpenAPI document is valid, and says truly which operations need a token", async () => {
  const server = await startConduit();
  const guest = clientOf(server);
  const { status: _, ...document } = await guest("GET /openapi.json");
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
  expect(document).toMatchObject({ info: { license: { name: "MIT" } }, servers: [{ url: "/api" }] });
  expect(Object.values(document.components.securitySchemes)).toMatchObject([{ in: "header", name: "Authorization" }]);

  const operations = Object.entries(document.paths)
    .flatMap(([path, item]) =>
      Object.entries(item).map(([verb, each]) => ({ ...each, route: `${verb.toUpperCase()} ${path}` })),
    )
    .filter(({ tags }) => tags);
  const guarded = operations.filter(({ security }) => security?.every((way) => Object.keys(way).length > 0));
  expect([operations.length, guarded.length]).toEqual([19, 12]);
  for (const operation of operations) {
    const { status, errors } = await guest(operation.route.replace(/\{\w+\}/g, "1"));
    expect(Object.keys(operation.responses), operation.route).toContain(String(status));
    expect(errors?.token, operation.route).toEqual(guarded.includes(operation) ? ["is missing"] : undefined);
    expect(operation.responses[400], operation.route).toBeUndefined();
  }

  expect(Object.keys(document.paths["/articles/{slug}"].delete.responses).join()).toBe("204,401,403,404,422,default");
  const { requestBody, responses } = document.paths["/users/login"].post;
  expect(requestBody.content["application/json"].schema.properties.user.required).toEqual(["email", "password"]);
  expect(responses[422].content).toEqual({ "application/json": { schema: { $ref: "#/components/schemas/Errors" } } });
  expect(await (await fetch(`${server.url}/api/docs`)).text()).toContain("Favorites an article");
});
