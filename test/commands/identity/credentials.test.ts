import crypto from "node:crypto";
import { openapi } from "cookoo-ts";
import {
  ApiKeyAuth,
  BasicAuth,
  BearerAuth,
  CachePage,
  hashPassword,
  hashToken,
  RequirePermission,
  RequireUser,
  SendJSON,
} from "cookoo-ts/commands";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

const USER = { id: 1, permissions: ["read", "write"] };
const basic = (pair, encoding = "utf8") => ({
  authorization: `Basic ${Buffer.from(pair, encoding).toString("base64")}`,
});

/** A server whose one route answers with the user that `wire`'s steps find. */
async function guarded(wire, cost = { ln: 4, p: 1 }) {
  const app = quietApp();
  const account = { user: USER, passwordHash: await hashPassword("pä:ss:", cost) };
  app.context.addDatasource("users", {
    byName: (name) => (name === "büro" ? account : undefined),
    byTokenHash: async (hash) => (hash === hashToken("good") ? USER : null),
  });
  wire(app.registry.Route("GET /")).Does(SendJSON).Using("content").From("cxt:user");
  const server = await listen(app);
  return Object.assign((headers = {}, path = "/") => send(server, path, { headers }), { app, account });
}

describe("BasicAuth", () => {
  test.each([
    ["UTF-8, with colons in the password", basic("büro:pä:ss:")],
    ["decomposed letters", basic("büro:pä:ss:".normalize("NFD"))],
    ["Latin-1", basic("büro:pä:ss:", "latin1")],
    ["a scheme in another case", { authorization: basic("büro:pä:ss:").authorization.replace("Basic", "bASIC ") }],
  ])("admits %s", async (_, headers) => {
    const reply = await (await guarded((route) => route.Does(BasicAuth)))(headers);
    expect(reply.json()).toEqual(USER);
    expect(reply.headers["cache-control"]).toBe("private");
  });

  test.each([
    ["nothing", {}, "unauthenticated"],
    ["another scheme", { authorization: "Bearer good" }, "unauthenticated"],
    ["a wrong password", basic("büro:pä"), "wrong-credentials"],
    ["an unknown name", basic("nobody:pä:ss:"), "wrong-credentials"],
    ["no colon", basic("büro"), "wrong-credentials"],
    ["what is not base64", { authorization: "Basic !!!" }, "wrong-credentials"],
  ])("challenges %s", async (_, headers, code) => {
    const reply = await (await guarded((route) => route.Does(BasicAuth).With({ realm: "Staff" })))(headers);
    expect([reply.status, reply.json().code]).toEqual([401, code]);
    expect(reply.headers["www-authenticate"]).toBe('Basic realm="Staff", charset="UTF-8"');
  });

  test("does the same work for an unknown name, and none for a password that it has just verified", async () => {
    const get = await guarded((route) => route.Does(BasicAuth), {});
    const scrypt = vi.spyOn(crypto, "scrypt");
    onTestFinished(() => scrypt.mockRestore());
    for (const pair of ["büro:wrong", "nobody:wrong", "büro:pä:ss:", "büro:pä:ss:"]) await get(basic(pair));
    const costs = scrypt.mock.calls.map((call) => call[3]);
    expect(costs).toEqual([costs[0], costs[0], costs[0]]);
  });

  test("refuses the old password as soon as it has changed", async () => {
    const get = await guarded((route) => route.Does(BasicAuth));
    expect((await get(basic("büro:pä:ss:"))).status).toBe(200);
    get.account.passwordHash = await hashPassword("new", { ln: 4 });
    expect((await get(basic("büro:pä:ss:"))).status).toBe(401);
  });

  test("says which method the users lack", async () => {
    const get = await guarded((route) => route.Does(BasicAuth).With({ users: {} }));
    expect((await get()).status).toBe(500);
    expect(get.app.logs.at(-1).message).toContain("with the method byName");
  });
});

test("BearerAuth tells a missing token from a bad one", async () => {
  const get = await guarded((route) => route.Does(BearerAuth));
  expect((await get({ authorization: "bearer good" })).json()).toEqual(USER);
  const challenge = async (headers) => (await get(headers)).headers["www-authenticate"];
  expect(await challenge()).toBe('Bearer realm="Restricted"');
  for (const token of ["bad", hashToken("good")]) {
    expect(await challenge({ authorization: `Bearer ${token}` })).toBe(
      'Bearer realm="Restricted", error="invalid_token"',
    );
  }
});

test("ApiKeyAuth takes the key from where the route says, and nowhere else", async () => {
  const get = await guarded((route) => route.Does(ApiKeyAuth).Using("key").From("header:x-key query:key cookie:key"));
  for (const reply of [get({ "x-key": "good" }), get({}, "/?key=good"), get({ cookie: "key=good" })]) {
    expect((await reply).json()).toEqual(USER);
  }
  for (const reply of [get({ authorization: "Bearer good" }), get({}, "/?key=bad"), get({ "x-key": "" })]) {
    expect(await reply).toMatchObject({ status: 401, headers: { "www-authenticate": 'ApiKey realm="Restricted"' } });
  }
});

test("OpenAPI has a scheme for each place that the route takes an API key from", async () => {
  const { app } = await guarded((route) => route.Does(ApiKeyAuth).Using("key").From("header:x-key query:key"));
  const { components, paths } = openapi(app, { title: "Keys", version: "1" });
  expect(Object.values(components.securitySchemes)).toEqual([
    { type: "apiKey", in: "header", name: "x-key" },
    { type: "apiKey", in: "query", name: "key" },
  ]);
  expect(paths["/"].get.security).toHaveLength(2);
});

test("a page for the owner of an API key is never cached for a guest", async () => {
  const get = await guarded((route) =>
    route.Does(CachePage).With({ seconds: 60 }).Does(ApiKeyAuth).Using("key").From("header:x-key"),
  );
  expect([(await get({ "x-key": "good" })).status, (await get()).status]).toEqual([200, 401]);
});

describe("optional credentials", () => {
  const anyOf = (route) =>
    route
      .Does(BasicAuth)
      .With({ required: false })
      .Does(BearerAuth)
      .With({ required: false })
      .Does(ApiKeyAuth)
      .With({ required: false })
      .Using("key")
      .From("query:key");

  test("let a guest through, but not a wrong credential", async () => {
    const get = await guarded(anyOf);
    expect(await get()).toMatchObject({ status: 200, text: "null" });
    for (const reply of [get(basic("a:b")), get({ authorization: "Bearer bad" }), get({}, "/?key=bad")]) {
      expect((await reply).status).toBe(401);
    }
  });

  test("are alternatives, which RequireUser lists", async () => {
    const get = await guarded((route) => anyOf(route).Does(RequireUser));
    expect((await get(basic("büro:pä:ss:"))).json()).toEqual(USER);
    expect((await get({ authorization: "Bearer good" })).json()).toEqual(USER);
    expect((await get()).headers["www-authenticate"]).toMatch(/^Basic realm.*, Bearer realm.*, ApiKey realm/);
  });
});

test.each([
  ["read", 200],
  [["read", "write"], 200],
  [["read", "admin"], 403],
  ["rea", 403],
])("RequirePermission for %j answers %i", async (permission, status) => {
  const get = await guarded((route) =>
    route.Does(BearerAuth).With({ required: false }).Does(RequirePermission).With({ permission }),
  );
  expect((await get({ authorization: "Bearer good" })).status).toBe(status);
  expect((await get()).status).toBe(401);
});
