import { openapi } from "cookoo-ts";
import { ApiKeyAuth, BasicAuth, BearerAuth, RequireUser, SendJSON } from "cookoo-ts/commands";
import { SignJWT, VerifyJWT } from "cookoo-ts/jwt";
import { describe, expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

const secret = "0123456789abcdef0123456789abcdef";
const good = await SignJWT(quietApp().context, { secret, subject: "7" });
const expired = await SignJWT(quietApp().context, { secret, subject: "7", seconds: -60 });
const users = { byToken: (token) => token === good && { id: "7" }, verify: () => undefined };
const LENIENT = { required: false, ignoreInvalid: true };

async function site(wire) {
  const app = quietApp();
  wire(app.registry.Route("GET /")).Does(SendJSON).Using("content").From("cxt:user");
  const server = await listen(app);
  return {
    get: (authorization = "") => send(server, "/", { headers: { authorization } }),
    document: openapi(app, { title: "Tokens", version: "1" }),
  };
}

describe.each([
  ["BearerAuth", (route, params) => route.Does(BearerAuth).With({ users, ...params })],
  ["VerifyJWT", (route, params) => route.Does(VerifyJWT).With({ secret, ...params })],
])("%s", (_, step) => {
  test("reads only its own scheme, in any letter case, and names it in a 401", async () => {
    const { get } = await site((route) => step(route, { scheme: "Token" }));
    for (const header of [`Token ${good}`, `tOKEN  ${good}`]) expect((await get(header)).json().id).toBe("7");
    for (const header of [`Bearer ${good}`, `Tokens ${good}`, `Token${good}`, good]) {
      const reply = await get(header);
      expect([reply.status, reply.headers["www-authenticate"]]).toEqual([401, 'Token realm="Restricted"']);
      expect(reply.json().detail).toContain("Authorization: Token");
    }
    expect((await get("Token bad")).headers["www-authenticate"]).toBe(
      'Token realm="Restricted", error="invalid_token"',
    );
  });

  test("shows another scheme in OpenAPI as a key in the Authorization header", async () => {
    const { document } = await site((route) => step(route, { scheme: "Token" }));
    const [[name, scheme]] = Object.entries(document.components.securitySchemes);
    expect(scheme).toEqual({
      type: "apiKey",
      in: "header",
      name: "Authorization",
      description: expect.stringContaining("`Token`"),
    });
    expect(document.paths["/"].get.security).toEqual([{ [name]: [] }]);
  });

  test("with ignoreInvalid takes a bad token for a guest, and documents no 401", async () => {
    const { get, document } = await site((route) => step(route, LENIENT));
    expect((await get(`Bearer ${good}`)).json().id).toBe("7");
    for (const header of ["", "Bearer bad", `Bearer ${expired}`]) {
      expect(await get(header)).toMatchObject({ status: 200, text: "null" });
    }
    expect(document.paths["/"].get.security).toContainEqual({});
    expect(document.paths["/"].get.responses).not.toHaveProperty("401");
  });

  test("with ignoreInvalid still keeps a bad token from a route that needs a user", async () => {
    const wirings = [
      (route) => step(route, LENIENT).Does(RequireUser),
      (route) => step(route, { ignoreInvalid: true }),
    ];
    for (const wire of wirings) {
      const reply = await (await site(wire)).get("Bearer bad");
      expect([reply.status, reply.headers["www-authenticate"]]).toEqual([
        401,
        expect.stringContaining("invalid_token"),
      ]);
    }
  });
});

test("ignoreInvalid lets the next step try the same header", async () => {
  const { get } = await site((route) =>
    route
      .Does(BasicAuth)
      .With({ users, ...LENIENT })
      .Does(ApiKeyAuth)
      .With({ users, ...LENIENT })
      .Using("key")
      .From("header:authorization")
      .Does(VerifyJWT)
      .With({ secret: secret.toUpperCase(), ...LENIENT })
      .Does(BearerAuth)
      .With({ users, ...LENIENT }),
  );
  expect((await get(`Bearer ${good}`)).json()).toEqual({ id: "7" });
  expect(await get(`Basic ${btoa("ada:wrong")}`)).toMatchObject({ status: 200, text: "null" });
});

test("ignoreInvalid does not hide a failure of the lookup", async () => {
  const down = () => Promise.reject(new Error("down"));
  const lookup = await site((route) => route.Does(BearerAuth).With({ users: { byToken: down }, ...LENIENT }));
  const keys = await site((route) => route.Does(VerifyJWT).With({ key: down, algorithm: "HS256", ...LENIENT }));
  expect([(await lookup.get("Bearer x")).status, (await keys.get(`Bearer ${good}`)).status]).toEqual([500, 503]);
});
