import { memoryStore } from "cookoo-ts/datasources";
import { expect, test } from "vitest";
import { storeContract } from "./contract.js";
import { stoppedClock } from "./visitor.js";

const value = (text) => new Map([["v", text]]);

storeContract(() => memoryStore());

test("bounds each use alone, and drops the least recently used", () => {
  const store = memoryStore({ maxEntries: 2 });
  for (const key of ["a", "b"]) store.set("session", key, value(key), 60);
  for (let index = 0; index < 50; index++) store.set("cache", `${index}`, value(""), 60);
  expect(store.get("session", "a")).toEqual(value("a"));
  store.set("session", "c", value("c"), 60);
  expect(["a", "b", "c"].map((key) => store.get("session", key))).toEqual([value("a"), undefined, value("c")]);
  expect(store.size).toBe(4);
});

test("bounds the bytes, and refuses an entry that could never fit", () => {
  const store = memoryStore({ maxBytes: 1000 });
  for (const key of ["a", "b"]) store.set("cache", key, value("x".repeat(600)), 60);
  expect(store.size).toBe(1);
  expect(() => store.update("cache", "b", value("x".repeat(1000)), 60)).toThrow('"maxBytes"');
  expect(store.get("cache", "b")).toEqual(value("x".repeat(600)));
  expect(() => memoryStore({ maxEntries: 0 })).toThrow('"maxEntries"');
});

test("removes expired entries that nobody asks for", () => {
  const pass = stoppedClock();
  const store = memoryStore();
  for (const key of ["a", "b"]) store.set("session", key, value(key), 1);
  pass(61);
  store.increment("limit", "a", 1);
  expect(store.size).toBe(1);
});
