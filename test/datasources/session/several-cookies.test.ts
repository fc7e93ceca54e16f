import { Flush } from "cookoo-ts/commands";
import { cookieSessions, memoryStore, sessions, signedCookies } from "cookoo-ts/datasources";
import { expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";
import { intercepted, stoppedClock } from "../stores/visitor.js";
import { secret, site } from "./site.js";

/** A site whose `cookieFrom(path, ...sent)` gives the cookie that a visit sets. */
async function browsing(source) {
  const { server, values } = await site(source);
  async function cookieFrom(path, ...sent) {
    const reply = await send(server, path, { headers: { cookie: sent.join("; ") } });
    return reply.headers["set-cookie"][0].split(";")[0];
  }
  return { cookieFrom, values: (...sent) => values(sent.join("; ")) };
}

test.each([
  ["the memory store", () => sessions({ secret, idleSeconds: 100 })],
  ["an async store", () => sessions({ secret, idleSeconds: 100, store: intercepted(memoryStore()) })],
  ["the cookie", () => cookieSessions({ secret, idleSeconds: 100 })],
])("the first live session counts, kept in %s", async (_, source) => {
  const pass = stoppedClock();
  const { cookieFrom, values } = await browsing(source());
  const expired = await cookieFrom("/put/old");
  pass(101);
  const [a, b] = [await cookieFrom("/put/a"), await cookieFrom("/put/b")];
  expect(await values("session=foreign", "session=", expired, `my${b}`, a, b)).toEqual({ a: 1 });
  expect(await values(b, expired, a)).toEqual({ b: 1 });
});

test("signing out ends every session that the browser sent", async () => {
  const { cookieFrom, values } = await browsing(sessions({ secret }));
  const both = [await cookieFrom("/put/a"), await cookieFrom("/put/b")];
  await cookieFrom("/logout", ...both);
  expect(await values(...both)).toEqual({});
});

test("of two copies of a cookie session, the later counts", async () => {
  const pass = stoppedClock();
  const { cookieFrom, values } = await browsing(cookieSessions({ secret }));
  const earlier = await cookieFrom("/put/a");
  pass(1);
  expect(await values(earlier, await cookieFrom("/put/b", earlier))).toEqual({ a: 1, b: 1 });
});

test("a request with many ended sessions costs few reads of the store", async () => {
  const store = intercepted(memoryStore());
  const { cookieFrom, values } = await browsing(sessions({ secret, store }));
  const ended = await cookieFrom("/start");
  await cookieFrom("/logout", ended);
  store.calls.length = 0;
  await values(...Array(100).fill(ended));
  expect(store.calls).toHaveLength(8);
});

test("a protected cookie is found behind a forged and an expired one", async () => {
  const [app, jar] = [quietApp(), signedCookies({ secret })];
  app.context.addDatasource("signed", jar);
  app.registry.Route("GET /").Does(Flush).Using("content").From("signed:theme");
  const cookie = ["red", jar.seal("theme", "old", -1), jar.seal("theme", "dark")]
    .map((each) => `theme=${each}`)
    .join(";");
  expect((await send(await listen(app), "/", { headers: { cookie } })).text).toBe("dark");
});
