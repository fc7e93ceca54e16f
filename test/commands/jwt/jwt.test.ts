import { generateKeyPairSync } from "node:crypto";
import { RequirePermission, SendJSON } from "cookoo-ts/commands";
import { SignJWT, VerifyJWT } from "cookoo-ts/jwt";
import { createRemoteJWKSet, decodeJwt, SignJWT as Signer, UnsecuredJWT } from "jose";
import { expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

const secret = "0123456789abcdef0123456789abcdef";
const { privateKey, publicKey } = generateKeyPairSync("ec", { namedCurve: "P-256" });
const sign = (params) => SignJWT(quietApp().context, { subject: "7", ...params });
const signRaw = (claims, key = secret) =>
  new Signer(claims).setProtectedHeader({ alg: "HS256" }).sign(Buffer.from(key));
const soon = Math.floor(Date.now() / 1000) + 3600;

async function verifier(params, wire = (step) => step) {
  const app = quietApp();
  wire(app.registry.Route("GET /").Does(VerifyJWT).With(params)).Does(SendJSON).Using("content").From("cxt:user");
  const server = await listen(app);
  return (token, path = "/") => send(server, path, { headers: token ? { authorization: `Bearer ${token}` } : {} });
}

test("a token carries the user and its permissions to RequirePermission", async () => {
  const { context } = quietApp();
  context.put("user", { id: 7, permissions: ["read", "write"] });
  const token = await SignJWT(context, { secret, seconds: 600, claims: { plan: "free" } });
  expect(decodeJwt(token).exp - decodeJwt(token).iat).toBe(600);
  const get = await verifier({ secret }, (step) => step.Does(RequirePermission).With({ permission: "write" }));
  expect((await get(token)).json()).toMatchObject({
    id: "7",
    permissions: ["read", "write"],
    claims: { plan: "free" },
  });
  expect((await get(await SignJWT(context, { secret, subject: "8" }))).status).toBe(403);
});

test.each([
  ["another secret", () => sign({ secret: secret.toUpperCase() }), "invalid-token"],
  ["another algorithm", () => sign({ secret, algorithm: "HS512" }), "invalid-token"],
  ["no signature", () => new UnsecuredJWT({ sub: "7", exp: soon }).encode(), "invalid-token"],
  ["no expiry", () => signRaw({ sub: "7" }), "invalid-token"],
  ["no subject", () => signRaw({ exp: soon }), "invalid-token"],
  ["a start in the future", () => signRaw({ sub: "7", exp: soon, nbf: soon }), "invalid-token"],
  ["no structure", () => "a.b.c", "invalid-token"],
  ["an expiry in the past", () => sign({ secret, seconds: -60 }), "token-expired"],
])("a token with %s is a 401, even where none is required", async (_, make, code) => {
  const reply = await (await verifier({ secret, required: false }))(await make());
  expect([reply.status, reply.json().code]).toEqual([401, code]);
  expect(reply.headers["www-authenticate"]).toContain('error="invalid_token"');
});

test("no token is a 401 or a guest", async () => {
  expect((await (await verifier({ secret }))()).headers["www-authenticate"]).toBe('Bearer realm="Restricted"');
  expect((await (await verifier({ secret, required: false }))()).text).toBe("null");
});

test("the issuer and the audience must fit", async () => {
  const get = await verifier({ secret, issuer: "us", audience: "api" });
  const status = async (params) => (await get(await sign({ secret, ...params }))).status;
  expect(await status({ issuer: "us", audience: ["web", "api"] })).toBe(200);
  expect(await status({ issuer: "them", audience: "api" })).toBe(401);
  expect(await status({ issuer: "us" })).toBe(401);
});

test("the route can take the token from elsewhere", async () => {
  const get = await verifier({ secret }, (step) => step.Using("token").From("query:token"));
  expect((await get(undefined, `/?token=${await sign({ secret })}`)).json().id).toBe("7");
});

test("a public key verifies its private key's tokens, and is never a secret", async () => {
  const get = await verifier({ key: publicKey, algorithm: "ES256" });
  const pem = publicKey.export({ type: "spki", format: "pem" });
  expect((await get(await sign({ key: privateKey, algorithm: "ES256" }))).status).toBe(200);
  expect((await get(await signRaw({ sub: "7", exp: soon }, pem))).status).toBe(401);
  expect(() => sign({ secret: pem })).toThrow("a PEM key goes in");
});

test("a short secret, and a key with no algorithm, are refused", () => {
  expect(() => sign({ secret: "short" })).toThrow("32 bytes or more");
  expect(() => sign({ key: privateKey })).toThrow('a "key" with its "algorithm"');
});

test("a key set picks the key by its id, and one that cannot be fetched is a 503", async () => {
  const issuer = quietApp();
  const keys = [{ ...publicKey.export({ format: "jwk" }), kid: "one" }];
  issuer.registry.Route("GET /keys").Does(SendJSON).With({ content: { keys } });
  const { url } = await listen(issuer);
  const using = (path) => verifier({ key: createRemoteJWKSet(new URL(path, url)), algorithm: "ES256" });
  const token = (keyId) => sign({ key: privateKey, algorithm: "ES256", keyId });
  const get = await using("/keys");
  expect((await get(await token("one"))).status).toBe(200);
  expect((await get(await token("two"))).status).toBe(401);
  const down = await (await using("/gone"))(await token("one"));
  expect([down.status, down.json().code]).toEqual([503, "keys-unavailable"]);
});
