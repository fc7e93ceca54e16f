import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folder } from "../../support/folder.js";
import { accountOf, clientOf, PASSWORD, register, startConduit, startWithUsers } from "./conduit-app.js";

test("a user registers, signs in and changes the account, and no reply has more than the public fields", async () => {
  const server = await startConduit();
  const guest = clientOf(server);
  const user = { username: "demo", email: "demo@example.com", bio: "", image: "", token: expect.any(String) };
  expect(await guest("POST /users", { user: { ...accountOf("demo"), id: "mine" } })).toEqual({ status: 201, user });
  const signIn = (email, password) => guest("POST /users/login", { user: { email, password } });
  const signedIn = await signIn("DEMO@example.com", PASSWORD);
  expect(signedIn).toEqual({ status: 200, user });

  const demo = clientOf(server, signedIn.user.token);
  expect(await demo("PUT /user", { user: { email: user.email } })).toEqual({ status: 200, user });
  await demo("PUT /user", { user: { bio: "Tea 🍵", image: "https://example.com/a.png", passwordHash: "x" } });
  await demo("PUT /user", { user: { image: "" } });
  expect(await demo("GET /user")).toEqual({ status: 200, user: { ...user, bio: "Tea 🍵" } });
  expect((await signIn(user.email, PASSWORD)).status).toBe(200);

  await demo("PUT /user", { user: { password: "another one" } });
  const refused = { status: 401, errors: { body: ["credentials invalid"], credentials: ["invalid"] } };
  expect([await signIn(user.email, PASSWORD), await signIn("no@example.com", PASSWORD)]).toEqual([refused, refused]);
  expect((await signIn(user.email, "another one")).status).toBe(200);
});

test("a username or an email address has one owner, in any letter case and in a race", async () => {
  const { guest, reader } = await startWithUsers();
  const taken = (field) => ({ status: 422, errors: { [field]: ["has already been taken"] } });
  expect(await guest("POST /users", { user: { ...accountOf("new"), username: "Writer" } })).toMatchObject(
    taken("username"),
  );
  expect(await reader("PUT /user", { user: { email: "WRITER@example.com", bio: "x" } })).toMatchObject(taken("email"));
  expect((await reader("GET /user")).user).toMatchObject({ email: "reader@example.com", bio: "" });
  const racing = await Promise.all([1, 2, 3].map(() => guest("POST /users", { user: accountOf("same") })));
  expect(racing.map(({ status }) => status).sort()).toEqual([201, 422, 422]);
});

test("following is the follower's own, and can be repeated", async () => {
  const { writer, reader, guest } = await startWithUsers();
  const shown = (following) => ({ status: 200, profile: { username: "writer", bio: "", image: "", following } });
  await reader("POST /profiles/writer/follow");
  expect(await reader("POST /profiles/writer/follow")).toEqual(shown(true));
  const views = await Promise.all([reader, writer, guest].map((client) => client("GET /profiles/writer")));
  expect(views).toEqual([shown(true), shown(false), shown(false)]);
  expect(await reader("DELETE /profiles/writer/follow")).toEqual(shown(false));
  expect(await reader("GET /profiles/writer")).toEqual(shown(false));
  for (const route of ["GET /profiles/none", "POST /profiles/none/follow"]) {
    expect(await reader(route), route).toMatchObject({ status: 404, errors: { profile: ["not found"] } });
  }
});

test("tokens outlive a restart and hold in every process on the same data, and on no other data", async () => {
  const directory = join(folder(), "data");
  const servers = await Promise.all([startConduit(directory), startConduit(directory)]);
  const { token } = await register(servers[0], "demo");
  expect((await clientOf(servers[1], token)("GET /user")).status).toBe(200);
  for (const { child } of servers) child.kill("SIGKILL");
  await Promise.all(servers.map(({ exited }) => exited));

  expect(statSync(directory).mode & 0o077).toBe(0);
  const stored = readdirSync(directory)
    .map((name) => readFileSync(join(directory, name), "latin1"))
    .join();
  expect([stored.includes("demo@example.com"), stored.includes(PASSWORD)]).toEqual([true, false]);
  const [again, other] = await Promise.all([startConduit(directory), startConduit()]);
  expect((await clientOf(again, token)("GET /user")).user.username).toBe("demo");
  expect(await clientOf(other, token)("GET /user")).toMatchObject({ status: 401, errors: { token: ["is invalid"] } });
  expect(await clientOf(other, token)("GET /articles")).toEqual({ status: 200, articles: [], articlesCount: 0 });
});
