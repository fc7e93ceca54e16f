import { ApiKeyAuth, BasicAuth, BearerAuth, CheckPassword, hashToken, SendJSON } from "cookoo-ts/commands";
import { expect, test, vi } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

const ADA = { id: "ada" };

/** Each way to send a name and a password, or a token, to routes that answer with the user. */
async function site(users) {
  const app = quietApp();
  app.context.addDatasource("users", users);
  const { registry } = app;
  for (const route of [
    registry
      .Route("GET /form")
      .Does(CheckPassword)
      .Using("name")
      .From("query:name")
      .Using("password")
      .From("query:password"),
    registry.Route("GET /basic").Does(BasicAuth),
    registry.Route("GET /bearer").Does(BearerAuth),
    registry.Route("GET /key").Does(ApiKeyAuth).Using("key").From("query:key"),
  ]) {
    route.Does(SendJSON).Using("content").From("cxt:user");
  }
  const server = await listen(app);
  const get = async (path, authorization = "") => {
    const reply = await send(server, path, { headers: { authorization } });
    return reply.status === 200 ? reply.json() : reply.status;
  };
  return {
    logs: app.logs,
    password: async (name, password) => [
      await get(`/form?${new URLSearchParams({ name, password })}`),
      await get("/basic", `Basic ${Buffer.from(`${name}:${password}`).toString("base64")}`),
    ],
    token: async (token) => [await get("/bearer", `Bearer ${token}`), await get(`/key?key=${token}`)],
  };
}

test("verify decides on every request, and gets the password as it was typed", async () => {
  let current = "ｐä:ss".normalize("NFD");
  const typed = current;
  const { password } = await site({ verify: async (name, given) => name === "zoë" && given === current && ADA });
  expect(await password("zoë".normalize("NFD"), typed)).toEqual([ADA, ADA]);
  expect(await password("bob", typed)).toEqual([401, 401]);
  current = "new";
  expect(await password("zoë", typed)).toEqual([401, 401]);
});

test("verify never sees an empty password, or a name with a control character", async () => {
  const { password } = await site({ verify: () => ADA });
  expect([await password("ada", ""), await password("a\0", "x")].flat()).toEqual([400, 401, 401, 401]);
});

test("byToken gets the token itself", async () => {
  const { token } = await site({ byToken: async (given) => (given === "good" ? ADA : null) });
  expect([await token("good"), await token(hashToken("good"))].flat()).toEqual([ADA, ADA, 401, 401]);
});

test.each([true, "ada", { active: false }, { user: ADA }])("%j is no user, and the log says so", async (verdict) => {
  const { password, token, logs } = await site({ verify: () => verdict, byToken: () => verdict });
  expect([await password("ada", "x"), await token("x")].flat()).toEqual([500, 500, 500, 500]);
  expect(logs.at(-1).message).toContain("byToken must return a user");
});

test("byName and byTokenHash come first, as an app's object may have a verify for other ends", async () => {
  const other = vi.fn(() => ADA);
  const { password, token } = await site({
    byName: () => null,
    byTokenHash: () => null,
    verify: other,
    byToken: other,
  });
  expect([await password("ada", "x"), await token("x")].flat()).toEqual([401, 401, 401, 401]);
  expect(other).not.toHaveBeenCalled();
});
