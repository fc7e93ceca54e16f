import { randomUUID } from "node:crypto";
import { expect, test, vi } from "vitest";

const entry = (fields) => new Map(Object.entries(fields));
const ODD = [
  "",
  "\0",
  "a\0b",
  "\ud800",
  "\udc00",
  "\ufffd",
  "\\",
  "\\u0000",
  '"',
  "a.b",
  "$[0]",
  "__proto__",
  "é😀",
  "=",
];
const times = (count, make) => Promise.all(Array.from({ length: count }, (_, index) => make(index)));

/** What every store must do. `open` gives a store for one test. */
export function storeContract(open) {
  const check = (name, body) => test(name, async () => body(await open(), randomUUID()));

  check("gives back what was set, until it is replaced or deleted", async (store, key) => {
    expect(await store.get("a", key)).toBeUndefined();
    await store.set("a", key, entry({ x: "1", y: "2" }), 60);
    expect(await store.get("a", key)).toEqual(entry({ x: "1", y: "2" }));
    await store.set("a", key, entry({}), 60);
    expect(await store.get("a", key)).toEqual(entry({}));
    await store.delete("a", key);
    await store.delete("a", key);
    expect(await store.get("a", key)).toBeUndefined();
  });

  check("keeps uses apart", async (store, key) => {
    await store.set("a", `b:${key}`, entry({ x: "1" }), 60);
    expect(await store.get("a:b", key)).toBeUndefined();
    expect(await store.get("b", `b:${key}`)).toBeUndefined();
  });

  check("updates only the given fields, and keeps an entry that has none left", async (store, key) => {
    await store.set("a", key, entry({ x: "1", y: "2" }), 60);
    expect(await store.update("a", key, entry({ y: undefined, z: "null" }), 60)).toBe(true);
    expect(await store.get("a", key)).toEqual(entry({ x: "1", z: "null" }));
    await store.update("a", key, entry({ x: undefined, z: undefined }), 60);
    expect(await store.get("a", key)).toEqual(entry({}));
  });

  check("never revives an entry by an update", async (store, key) => {
    await store.set("a", key, entry({ x: "1" }), 60);
    await store.delete("a", key);
    expect(await store.update("a", key, entry({ y: "2" }), 60)).toBe(false);
    expect(await store.get("a", key)).toBeUndefined();
  });

  check("loses none of 100 parallel updates", async (store, key) => {
    await store.set("a", key, entry({}), 60);
    await times(100, (index) => store.update("a", key, entry({ [index]: "x" }), 60));
    expect((await store.get("a", key)).size).toBe(100);
  });

  check("expires an entry at the time that its last write gave", async (store, key) => {
    await store.set("a", key, entry({}), 60);
    await store.update("a", key, entry({}), 0.05);
    await vi.waitFor(async () => expect(await store.get("a", key)).toBeUndefined(), 10_000);
    expect(await store.update("a", key, entry({}), 60)).toBe(false);
  });

  check("counts exactly, in a window that later increments do not move", async (store, key) => {
    const counts = await times(100, () => store.increment("n", key, 600));
    expect(counts.map(({ count }) => count).sort((a, b) => a - b)).toEqual(await times(100, (index) => index + 1));
    const { seconds } = await store.increment("n", key, 6000);
    expect(seconds).toBeGreaterThan(500);
    expect(seconds).toBeLessThanOrEqual(600);
  });

  check("starts a counter again when it has been deleted or has expired", async (store, key) => {
    await store.increment("n", key, 60);
    await store.delete("n", key);
    expect((await store.increment("n", key, 0.05)).count).toBe(1);
    await vi.waitFor(async () => expect((await store.increment("n", key, 60)).count).toBe(1), 10_000);
  });

  const HOUR = 3600e6;

  check("fills a bucket exactly to its capacity, and a refusal adds nothing", async (store, key) => {
    const results = await times(100, () => store.fill("n", key, HOUR, 30 * HOUR));
    const levels = results.filter(({ added }) => added).map(({ level }) => Math.round(level / HOUR));
    expect(levels.sort((a, b) => a - b)).toEqual(await times(30, (index) => index + 1));
    const { added, level } = await store.fill("n", key, HOUR, 30 * HOUR);
    expect([added, Math.round(level / HOUR)]).toEqual([false, 30]);
    await store.delete("n", key);
    expect(await store.fill("n", key, HOUR + 1, HOUR)).toEqual({ added: false, level: 0 });
    expect((await store.fill("n", key, 1e15, 1e15)).added).toBe(true);
  });

  check("drains a bucket as time passes", async (store, key) => {
    for (const amount of [HOUR, 50_000]) await store.fill("n", key, amount, 2 * HOUR);
    await vi.waitFor(async () => expect((await store.fill("n", key, HOUR, 2 * HOUR)).added).toBe(true), 10_000);
    expect((await store.fill("n", key, HOUR, 2 * HOUR)).added).toBe(false);
  });

  check("takes any text as a key, a field or a value", async (store, use) => {
    const long = (await times(500, randomUUID.bind(undefined, undefined))).join("");
    const texts = [...ODD, `${long}a`, `${long}b`];
    const all = new Map(texts.map((text) => [text, text]));
    for (const text of texts) await store.set(use, text, new Map([[text, text]]), 60);
    for (const text of texts) expect(await store.get(use, text)).toEqual(new Map([[text, text]]));
    await store.update(use, "", all, 60);
    await store.update(use, "", all, 60);
    expect(await store.get(use, "")).toEqual(all);
    await store.update(use, "", new Map(texts.map((text) => [text, undefined])), 60);
    expect(await store.get(use, "")).toEqual(new Map());
  });

  check("keeps an entry for years", async (store, key) => {
    await store.set("a", key, entry({ x: "1" }), 1e9);
    expect(await store.get("a", key)).toEqual(entry({ x: "1" }));
  });
}
