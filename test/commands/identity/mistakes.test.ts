import { generateKeyPairSync } from "node:crypto";
import { checkStartup } from "cookoo-ts";
import * as commands from "cookoo-ts/commands";
import { memoryPubSub, memoryStore, sessions, signedCookies } from "cookoo-ts/datasources";
import { SignJWT, VerifyJWT } from "cookoo-ts/jwt";
import { AcceptWebSocket } from "cookoo-ts/websocket";
import { expect, test } from "vitest";
import { intercepted } from "../../datasources/stores/visitor.js";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

const { ApiKeyAuth, BasicAuth, BearerAuth, CachePage, CheckPassword, ClearCookie, Csrf, Flush, LoadUser } = commands;
const { Publish, PutSession, RateLimit, Remember, RequirePermission, RequireUser, SendEvents, SetCookie } = commands;

const secret = "0123456789abcdef0123456789abcdef";
const { privateKey, publicKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
const nobody = () => undefined;
const signing = { secret, subject: "7" };
const limit = { limit: 5, seconds: 60 };
const cookie = { name: "theme", value: "dark" };
const ES256 = { key: publicKey, algorithm: "ES256" };

async function* ticks() {
  yield { data: 1 };
}

function appWith(datasources = {}) {
  const app = quietApp();
  const usual = {
    users: { byId: nobody, verify: nobody, byToken: nobody },
    session: sessions({ secret }),
    pubsub: memoryPubSub(),
    signed: signedCookies({ secret }),
  };
  for (const [name, source] of Object.entries({ ...usual, ...datasources })) {
    if (source) app.context.addDatasource(name, source);
  }
  return app;
}

async function findings(step, params, { datasources = {}, route = "GET /", first = [LoadUser] } = {}) {
  const app = appWith(datasources);
  const builder = app.registry.Route(route);
  for (const each of first) builder.Does(each);
  builder.Does(step, "result").With(params);
  if (step !== SendEvents && step !== AcceptWebSocket) builder.Does(Flush).Using("content").From("cxt:result");
  return (await checkStartup(app)).map(({ severity, message }) => `${severity}: ${message}`);
}

const warningOf = (text) => expect.stringMatching(new RegExp(`^warning: GET /.*${text}`));

test.each(
  [
    [VerifyJWT, { secret }, {}, 'either a "secret"'],
    [VerifyJWT, ES256, { key: publicKey }, 'with its "algorithm"'],
    [VerifyJWT, ES256, { ...ES256, secret }, 'either a "secret"'],
    [VerifyJWT, ES256, { ...ES256, key: privateKey }, "cannot verify ES256"],
    [VerifyJWT, { ...ES256, algorithm: ["RS256", "ES256"] }, { ...ES256, algorithm: "RS256" }, "cannot verify RS256"],
    [VerifyJWT, { key: nobody, algorithm: "RS256" }, { key: nobody, algorithm: "rs256" }, "no known algorithm"],
    [VerifyJWT, { secret, algorithm: "HS512" }, { secret, algorithm: "RS256" }, 'need a "key"'],
    [VerifyJWT, { secret, toleranceSeconds: 0 }, { secret, toleranceSeconds: -1 }, "0 or more"],
    [SignJWT, { ...ES256, key: privateKey }, ES256, "cannot sign ES256"],
    [SignJWT, { ...signing, seconds: 3600 }, { ...signing, seconds: 3_600_000 }, "Did you mean 3600"],
    [SignJWT, signing, { ...signing, seconds: 0 }, "expired from the start"],
    [SignJWT, { secret, claims: { plan: "free" } }, { secret, claims: { sub: "7" } }, 'the parameter "subject"'],
    [BearerAuth, { required: false, ignoreInvalid: true }, { ignoreInvalid: true }, '"required: false"'],
    [BearerAuth, { users: { byTokenHash: nobody } }, { users: { byId: nobody } }, "byTokenHash or byToken"],
    [ApiKeyAuth, { key: "fixed" }, {}, "where the key is sent"],
    [RequirePermission, { permission: "admin" }, { permission: [] }, "every user passes"],
    [PutSession, { seen: true }, {}, "nothing to store"],
    [SetCookie, cookie, { ...cookie, name: "my theme" }, "name is invalid"],
    [SetCookie, { ...cookie, secure: false }, { ...cookie, sameSite: "none", secure: false }, "only if it is Secure"],
    [SetCookie, { ...cookie, maxAge: 315_360_000 }, { ...cookie, maxAge: 604_800_000 }, "Did you mean 604800"],
    [SetCookie, { ...cookie, jar: "signed" }, { ...cookie, jar: "session" }, "must be signedCookies"],
    [ClearCookie, { name: "__Host-id" }, { name: "__Host-id", path: "/app" }, 'only with the path "/"'],
    [RateLimit, limit, { ...limit, seconds: 900_000 }, "Did you mean 900"],
    [RateLimit, limit, { ...limit, store: "users" }, '"users" is not a store'],
    [
      RateLimit,
      { ...limit, smooth: true },
      { ...limit, smooth: true, store: intercepted(memoryStore()) },
      "method fill",
    ],
    [Remember, { key: "a", compute: nobody, seconds: 1 }, { key: "a", compute: nobody, seconds: 0 }, "above 0"],
    [SendEvents, { events: ticks }, { events: ticks() }, "one iterator for all requests"],
    [AcceptWebSocket, { handler: nobody }, { handler: nobody, messageBytes: 0 }, "1 or more"],
  ].map(([step, right, wrong, text]) => ({ name: step.name, step, right, wrong, text })),
)("$name warns of its settings: $text", async ({ step, right, wrong, text }) => {
  expect(await findings(step, right)).toEqual([]);
  expect(await findings(step, wrong)).toEqual([warningOf(text)]);
});

test.each(
  [
    [BasicAuth, {}, { users: { byId: nobody } }, "byName or verify"],
    [CheckPassword, { name: "a", password: "b" }, { users: {} }, "byName or verify"],
    [LoadUser, {}, { users: { byName: nobody } }, "the method byId"],
    [Csrf, {}, { session: memoryStore() }, "must be sessions"],
    [Csrf, {}, { session: sessions({ secret, store: "redis" }) }, 'the datasource "redis"'],
    [Csrf, {}, { session: sessions({ secret, cookie: { domain: "https://example.com" } }) }, "domain is invalid"],
    [Csrf, {}, { store: { get: nobody } }, "is not a store"],
    [Publish, { topic: "a", data: 1 }, { pubsub: undefined }, '"pubsub"'],
    [Publish, { topic: "a", data: 1 }, { pubsub: memoryStore() }, "must be a memoryPubSub"],
  ].map(([step, params, datasources, text]) => ({ name: step.name, step, params, datasources, text })),
)("$name warns of its datasource: $text", async ({ step, params, datasources, text }) => {
  expect(await findings(step, params, { first: [] })).toEqual([]);
  expect(await findings(step, params, { first: [], datasources })).toEqual([warningOf(text)]);
});

test.each([
  ["CachePage", CachePage, { seconds: 60 }],
  ["AcceptWebSocket", AcceptWebSocket, { handler: nobody }],
])("%s warns on a route that no GET reaches", async (_, step, params) => {
  expect(await findings(step, params, { first: [], route: "POST /" })).toEqual([
    expect.stringMatching(/^warning.*GET/),
  ]);
  expect(await findings(step, params, { first: [], route: "* /" })).toEqual([]);
});

test.each([
  ["RequireUser", RequireUser, {}],
  ["RequireGuest", commands.RequireGuest, {}],
  ["RequirePermission", RequirePermission, { permission: "admin" }],
  ["Login", commands.Login, {}],
  ["SignJWT", SignJWT, { secret }],
])("%s warns if no earlier step authenticates", async (_, step, params) => {
  for (const first of [LoadUser, BasicAuth, BearerAuth])
    expect(await findings(step, params, { first: [first] })).toEqual([]);
  expect(await findings(step, params, { first: [] })).toEqual([warningOf("user")]);
});

test("a secret with no value is named at start-up, and in the log of a request", async () => {
  const app = appWith();
  app.registry.Route("GET /").Does(VerifyJWT).Using("secret").From("env:NO_SUCH_SECRET").Does(RequireUser);
  expect((await send(await listen(app), "/")).status).toBe(500);
  expect(app.logs[0]).toMatchObject({ level: "warn", message: expect.stringContaining("env:NO_SUCH_SECRET") });
  expect(app.logs.at(-1).message).toContain('"secret" is required, but env:NO_SUCH_SECRET has no value');
});

test.each(["issuer", "audience"])(
  "an %s from an unset variable is reported, as it would go unchecked",
  async (name) => {
    const app = appWith();
    app.registry.Route("GET /").Does(VerifyJWT).With({ secret }).Using(name).From("env:NO_SUCH_VALUE");
    expect(await checkStartup(app)).toMatchObject([{ message: expect.stringContaining("env:NO_SUCH_VALUE") }]);
  },
);
