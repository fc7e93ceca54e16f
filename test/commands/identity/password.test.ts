import { cookoo } from "cookoo-ts";
import { HashPassword, hashPassword, hashToken, newToken, safeEqual, verifyPassword } from "cookoo-ts/commands";
import { expect, test } from "vitest";
import frozen from "./fixtures/hashes-v1.json";

const CHEAP = { ln: 4, p: 1 };

test("a hash names its version and cost, and is salted", async () => {
  expect(await hashPassword("x")).toMatch(/^\$scrypt\$v=1\$ln=15,r=8,p=3\$[\w+/]{22}\$[\w+/]{43}$/);
  expect(await hashPassword("x", CHEAP)).not.toBe(await hashPassword("x", CHEAP));
});

test.each(frozen.passwords)("a stored version 1 hash of $password verifies", async ({ password, hash }) => {
  expect(await verifyPassword(password, hash)).toBe(true);
  expect(await verifyPassword(`${password} `, hash)).toBe(false);
});

test("a password is the same in every Unicode spelling", async () => {
  const hash = await hashPassword("café1", CHEAP);
  expect(await verifyPassword("cafe\u0301１", hash)).toBe(true);
  expect(await verifyPassword("cafe1", hash)).toBe(false);
});

test("every character of a long password counts", async () => {
  const long = "x".repeat(5000);
  expect(await verifyPassword(`${long}b`, await hashPassword(`${long}a`, CHEAP))).toBe(false);
});

test.each([undefined, null, ""])("no password fits the hash %j", async (hash) => {
  expect(await verifyPassword("", hash)).toBe(false);
});

test.each(["ln=30,r=8,p=1", "ln=10,r=8,p=9999", "ln=1,r=99999,p=1", "ln=0,r=8,p=1"])(
  "a stored cost of %s is refused before any work",
  async (cost) => {
    const hash = frozen.passwords[0].hash.replace("ln=15,r=8,p=3", cost);
    await expect(verifyPassword("x", hash)).rejects.toThrow("out of bounds");
  },
);

test.each(["secret", frozen.passwords[0].hash.replace("v=1", "v=2"), frozen.passwords[0].hash.slice(0, -20)])(
  "%s is no hash, and the error says so",
  async (hash) => {
    await expect(verifyPassword("secret", hash)).rejects.toThrow("must come from hashPassword");
  },
);

test("a token is random, and its stored form does not change", () => {
  const { token, hash } = newToken("app_");
  expect(token).toMatch(/^app_[\w-]{43}$/);
  expect(token).not.toBe(newToken("app_").token);
  expect(hash).toBe(hashToken(token));
  expect(hashToken(frozen.token.token)).toBe(frozen.token.hash);
});

test("safeEqual compares text and bytes of any length", () => {
  expect([safeEqual("é", Buffer.from("é")), safeEqual("", "")]).toEqual([true, true]);
  expect([safeEqual("a", "b"), safeEqual("a", "aa"), safeEqual("a", "")]).toEqual([false, false, false]);
});

test("HashPassword gives a hash that verifies only its password", async () => {
  const hash = await HashPassword(cookoo().context, { password: "right" });
  expect([await verifyPassword("right", hash), await verifyPassword("wrong", hash)]).toEqual([true, false]);
});
