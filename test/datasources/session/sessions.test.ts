import { readFileSync } from "node:fs";
import { HttpError } from "cookoo-ts";
import { ClearSession, PutSession, SetCookie, StartSession } from "cookoo-ts/commands";
import { cookieSessions, memoryStore, sessions } from "cookoo-ts/datasources";
import { describe, expect, test } from "vitest";
import { send } from "../../support/client.js";
import { stoppedClock } from "../stores/visitor.js";
import { doing, fail, secret, site } from "./site.js";

describe.each([
  ["in a store", sessions],
  ["in a cookie", cookieSessions],
])("a session %s", (_, kind) => {
  test("starts at the first set, with a guarded cookie, and belongs to one visitor", async () => {
    const { visit, values, server } = await site(kind({ secret }));
    expect((await visit("/")).headers).toMatchObject({ vary: "Cookie" });
    expect(visit.cookie()).toBe("");
    const { headers } = await visit("/put/__proto__");
    expect(headers["set-cookie"]).toEqual([
      expect.stringMatching(/^session=[\w.-]+; Max-Age=2592000; Path=\/; HttpOnly; SameSite=Lax$/),
    ]);
    expect(Object.entries(await values())).toEqual([["__proto__", 1]]);
    expect((await send(server, "/")).json()).toEqual({});
  });

  test("is Secure behind a TLS proxy only if that is trusted", async () => {
    for (const trustProxy of [true, false]) {
      const { visit } = await site(kind({ secret }), undefined, { trustProxy });
      const { headers } = await visit("/start", { headers: { "x-forwarded-proto": "https" } });
      expect(headers["set-cookie"][0].includes("; Secure")).toBe(trustProxy);
    }
  });

  test("takes its cookie's settings", async () => {
    const { visit } = await site(kind({ secret, cookie: { name: "__Host-s", sameSite: "strict", persistent: false } }));
    expect((await visit("/start")).headers["set-cookie"][0]).toMatch(
      /^__Host-s=[\w.-]+; Path=\/; HttpOnly; Secure; SameSite=Strict$/,
    );
  });

  test("is absent under a changed cookie", async () => {
    const { visit, values } = await site(kind({ secret }));
    await visit("/put/a");
    const good = visit.cookie();
    const flipped = good.slice(0, 20) + (good[20] === "A" ? "B" : "A") + good.slice(21);
    for (const cookie of [flipped, good.slice(0, -4), `${good}!`, "session=%", "session=s1.", "session=e1."]) {
      expect(await values(cookie)).toEqual({});
    }
  });

  test("ends when idle, and at its absolute age however much it is used", async () => {
    const pass = stoppedClock();
    const { visit, values } = await site(kind({ secret, idleSeconds: 100, absoluteSeconds: 250 }));
    await visit("/put/a");
    pass(101);
    expect(await values()).toEqual({});
    await visit("/put/b");
    for (const expected of [{ b: 1 }, { b: 1 }, {}]) {
      pass(90);
      expect(await values()).toEqual(expected);
    }
  });

  test("outlives a change of secret", async () => {
    const [store, next] = [memoryStore(), secret.toUpperCase()];
    const [old, both, fresh] = await Promise.all(
      [secret, [next, secret], next].map((secret) => site(kind({ secret, store }))),
    );
    await old.visit("/put/a");
    expect(await fresh.values(old.visit.cookie())).toEqual({});
    both.visit.jar.set("session", old.visit.jar.get("session"));
    expect(await both.values()).toEqual({ a: 1 });
    expect(await fresh.values(both.visit.cookie())).toEqual({ a: 1 });
  });

  test("shows each flash message once, in order, and keeps the last 20", async () => {
    const { visit, values } = await site(kind({ secret }));
    for (let index = 0; index < 22; index++) await visit(`/flash/${index}`);
    expect(await values()).toEqual({});
    expect((await visit("/flashes")).json()).toEqual(
      Array.from({ length: 20 }, (_, at) => ({ kind: "info", message: `${at + 2}` })),
    );
    expect((await visit("/flashes")).json()).toEqual([]);
  });

  test("loses some keys or all, and can start again in the same request", async () => {
    const { visit, values } = await site(kind({ secret }), (registry) => {
      registry
        .Route("GET /drop")
        .Does(ClearSession)
        .With({ keys: ["a"] });
      registry.Route("GET /again").Does(ClearSession).Does(PutSession).With({ c: "\0\ud800" });
    });
    for (const path of ["/put/a", "/put/b", "/drop"]) await visit(path);
    expect(await values()).toEqual({ b: 1 });
    expect((await visit("/again")).headers["set-cookie"]).toHaveLength(1);
    expect(await values()).toEqual({ c: "\0\ud800" });
    await visit("/logout");
    expect(visit.cookie()).toBe("");
  });

  test("keeps the changes of a refused request and of an error route, and drops those of a broken one", async () => {
    const { visit, values } = await site(kind({ secret }), (registry) => {
      registry
        .Route("GET /refuse")
        .Does(PutSession)
        .With({ refused: 1 })
        .Does(() => new HttpError(403));
      registry
        .Route("GET /break")
        .Does(StartSession)
        .With({ regenerate: true })
        .Does(PutSession)
        .With({ broken: 1 })
        .Does(fail);
      registry.Route("@500").Does(PutSession).With({ sorry: 1 });
      registry.Route("@after").Does(PutSession).Using("last").From("query:last");
    });
    await visit("/refuse");
    expect((await visit("/break?last=x")).status).toBe(500);
    expect(await values()).toEqual({ refused: 1, sorry: 1, last: "x" });
  });

  test("stays ended when the route then breaks", async () => {
    const { visit, values } = await site(kind({ secret }), (registry) =>
      registry.Route("GET /out").Does(ClearSession).Does(fail),
    );
    await visit("/put/a");
    const cookie = visit.cookie();
    await visit("/out");
    expect(visit.cookie()).toBe("");
    expect(await values(cookie)).toEqual(kind === sessions ? {} : { a: 1 });
  });

  test("sends its cookie beside others, even when a command writes the response itself", async () => {
    const write = doing(async (s, cxt) => {
      s.set("a", 1);
      await s.save();
      cxt.get("http.ResponseWriter").end("raw");
    });
    const { visit, values } = await site(kind({ secret }), (registry) =>
      registry.Route("GET /raw").Does(SetCookie).With({ name: "other", value: "1" }).Does(write),
    );
    expect((await visit("/raw")).text).toBe("raw");
    expect([...visit.jar.keys()]).toEqual(["other", "session"]);
    expect(await values()).toEqual({ a: 1 });
  });
});

test("a cookie session past the size of a cookie fails clearly, and keeps what it had", async () => {
  const { app, visit, values } = await site(cookieSessions({ secret }));
  await visit("/put/a");
  expect((await visit(`/put/${"x".repeat(4000)}`)).json()).toMatchObject({ status: 500, code: "cookie-too-large" });
  expect(app.logs.at(-1).message).toContain("browsers keep only 4096");
  expect(await values()).toEqual({ a: 1 });
});

test("bad settings are refused at once", () => {
  expect(() => sessions({ secret: undefined })).toThrow('"secret" must be');
  expect(() => cookieSessions({ secret: "short" })).toThrow("32 characters");
  expect(() => sessions({ secret, idleSeconds: 0 })).toThrow('"idleSeconds"');
});

test("the sessions of version 1 open", async () => {
  const frozen = JSON.parse(readFileSync(new URL("fixtures/v1.json", import.meta.url), "utf8"));
  stoppedClock(Number(frozen.entry.seen));
  const store = memoryStore();
  store.set("session", frozen.id, new Map(Object.entries(frozen.entry)), 60);
  expect(await (await site(sessions({ secret, store }))).values(frozen.stored)).toEqual({ a: 1 });
  expect(await (await site(cookieSessions({ secret }))).values(frozen.inCookie)).toEqual({ a: 1 });
});
