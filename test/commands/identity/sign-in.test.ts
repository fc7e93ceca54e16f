import { localPath } from "cookoo-ts";
import {
  CheckPassword,
  Csrf,
  Flush,
  hashPassword,
  LoadUser,
  Login,
  Logout,
  Redirect,
  RequireGuest,
  RequireUser,
  SendJSON,
} from "cookoo-ts/commands";
import { session, sessions } from "cookoo-ts/datasources";
import { describe, expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { visitor } from "./visitor.js";

async function site() {
  const app = quietApp();
  const passwordHash = await hashPassword("secret", { ln: 4, p: 1 });
  const known = new Map([0, 1].map((id) => [id, { id, name: `user${id}` }]));
  app.context.addDatasource("session", sessions({ secret: "s".repeat(32) }));
  app.context.addDatasource("users", {
    byId: (id) => known.get(id),
    byName: (name) =>
      [...known.values()].map((user) => ({ user, passwordHash })).find(({ user }) => user.name === name),
  });
  // biome-ignore format: the indentation shows the routes
  app.registry.Group().Does(LoadUser)
    .Route("POST /sign-in")
      .Does(CheckPassword).Using("name").From("post:name").Using("password").From("post:password")
      .Does(Login)
      .Does(Redirect).Using("to", localPath).From("query:next").WithDefault("/me")
    .Route("POST /sign-out").Does(Logout)
    .Route("GET /me").Does(RequireUser).Does(SendJSON).Using("content").From("cxt:user")
    .Route("* /page").Does(RequireUser).With({ redirectTo: "/sign-in?lang=en#form" })
    .Route("GET /guests").Does(RequireGuest)
    .Route("GET /welcome").Does(RequireGuest).With({ redirectTo: "/me" })
    .Route("POST /cart").Does(async (cxt) => (await session(cxt)).set("cart", "tea"))
    .Route("GET /cart").Does(Flush).Using("content").From("session:cart")
    .Route("* /form").Does(Csrf).Does(Flush).Using("content").From("post:text cxt:csrfToken");
  const server = await listen(app);
  const visit = () => {
    const client = visitor(server);
    const signIn = (name = "user0", password = "secret") => client.post("/sign-in", { name, password });
    return Object.assign(client, { signIn });
  };
  return { visit, known, server };
}

test("a user is known from sign-in to sign-out, and a copy of the cookie is then worthless", async () => {
  const { visit } = await site();
  const [client, copy] = [visit(), visit()];
  expect(await client.get("/me")).toMatchObject({ status: 401, headers: { "www-authenticate": "Session" } });
  await client.signIn();
  copy.cookies = new Map(client.cookies);
  expect((await copy.get("/me")).json()).toEqual({ id: 0, name: "user0" });
  await client.post("/sign-out");
  expect([(await client.get("/me")).status, (await copy.get("/me")).status]).toEqual([401, 401]);
});

test("a wrong password and an unknown name get the same answer", async () => {
  const client = (await site()).visit();
  const [wrong, unknown] = [await client.signIn("user0", "no"), await client.signIn("nobody")];
  expect([wrong.status, wrong.text]).toEqual([401, unknown.text]);
  expect((await client.get("/me")).status).toBe(401);
});

test("sign-in changes the session's id, keeps a guest's values, and drops another user's", async () => {
  const { visit } = await site();
  const [client, before] = [visit(), visit()];
  await client.post("/cart");
  before.cookies = new Map(client.cookies);
  await client.signIn();
  expect((await before.get("/me")).status).toBe(401);
  expect((await client.get("/cart")).text).toBe("tea");
  await client.signIn("user1");
  expect([(await client.get("/me")).json().id, (await client.get("/cart")).text]).toEqual([1, ""]);
});

test("a user who no longer exists is a guest", async () => {
  const { visit, known } = await site();
  const client = visit();
  await client.signIn();
  known.delete(0);
  expect((await client.get("/me")).status).toBe(401);
});

test("RequireUser's redirect comes back to the page, or to the page of the form", async () => {
  const { visit, server } = await site();
  const client = visit();
  const from = async (referer) => (await client.post("/page", {}, { referer })).headers.location;
  expect(await client.get("/page?q=a%20b&r=$1")).toMatchObject({
    status: 303,
    headers: { location: "/sign-in?lang=en&next=%2Fpage%3Fq%3Da%2520b%26r%3D%241#form" },
  });
  expect(await from(`${server.url}/edit?x=1`)).toBe("/sign-in?lang=en&next=%2Fedit%3Fx%3D1#form");
  for (const referer of ["https://example.com/edit", `${server.url}//example.com`, "nonsense"]) {
    expect(await from(referer)).toBe("/sign-in?lang=en#form");
  }
});

test("RequireGuest turns a user away", async () => {
  const client = (await site()).visit();
  expect((await client.get("/guests")).status).toBe(204);
  await client.signIn();
  expect((await client.get("/guests")).json().code).toBe("already-signed-in");
  expect((await client.get("/welcome")).headers.location).toBe("/me");
});

describe("Csrf", () => {
  test("finds the token in a form, after a large file in a multipart form, and in a header", async () => {
    const client = (await site()).visit();
    const _csrf = (await client.get("/form")).text;
    const file = new File([Buffer.alloc(2_000_000)], "large.bin");
    const headers = { "x-csrf-token": _csrf, "content-type": "application/json" };
    expect((await client.post("/form", { _csrf, text: "a" })).text).toBe("a");
    expect((await client.post("/form", { file, _csrf, text: "b" })).text).toBe("b");
    expect((await client.send("/form", { method: "DELETE", headers, body: '{"text":"c"}' })).text).toBe("c");
  });

  test("gives each page another token, and all of them work", async () => {
    const client = (await site()).visit();
    const tokens = [(await client.get("/form")).text, (await client.get("/form")).text];
    expect(tokens[0]).not.toBe(tokens[1]);
    for (const _csrf of tokens) expect((await client.post("/form", { _csrf })).status).toBe(200);
  });

  test("refuses no token, a damaged one, another session's, and one from before sign-in", async () => {
    const { visit } = await site();
    const client = visit();
    const [own, other] = [(await client.get("/form")).text, (await visit().get("/form")).text];
    for (const fields of [{}, ...["", own.slice(0, 32), `${own}AAAA`, other].map((_csrf) => ({ _csrf }))]) {
      expect((await client.post("/form", fields)).json()).toMatchObject({ status: 403, code: "invalid-csrf-token" });
    }
    await client.signIn();
    expect((await client.post("/form", { _csrf: own })).status).toBe(403);
  });

  test("starts no session for a form that came without the cookie", async () => {
    const reply = await (await site()).visit().post("/form", { text: "a" });
    expect([reply.status, reply.headers["set-cookie"]]).toEqual([403, undefined]);
  });
});
