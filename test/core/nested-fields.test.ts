import { anything, int, list } from "cookoo-ts";
import fc from "fast-check";
import * as v from "valibot";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { reading } from "../support/input.js";

const Item = z.object({ count: z.number() });

describe.each(["query", "post"])("from %s", (source) => {
  test.each([
    ["Zod", z],
    ["Valibot", v],
  ])("brackets nest where a %s schema asks, even for an optional member", async (_, lib) => {
    const schema = lib.strictObject({
      user: lib.optional(lib.object({ name: lib.string(), tags: lib.array(lib.string()) })),
      items: lib.array(lib.object({ count: lib.number(), gift: lib.boolean() })),
      "flat[name]": lib.string(),
    });
    const sent =
      "user[name]=Ada&user[tags]=a&user[tags]=b&items[0][count]=2&items[0][gift]=0&items[0][gift]=1&flat[name]=x";
    expect(await reading(schema, `${source}:`)(sent)).toEqual({
      user: { name: "Ada", tags: ["a", "b"] },
      items: [{ count: 2, gift: true }],
      "flat[name]": "x",
    });
  });

  test.each([
    [Item.optional(), "a", "a[count]=1&ab[count]=2", { count: 1 }],
    [Item, "a.b", "a[b][count]=1", { count: 1 }],
    [list(Item), "a", "a[10][count]=2&a[9][count]=1", [{ count: 1 }, { count: 2 }]],
    [z.array(Item), "a[]", "a[4294967294][count]=1", [{ count: 1 }]],
    [list(int), "a", `a[${"9".repeat(400)}]=2&a[0]=1`, [1, 2]],
    [z.record(z.string(), z.number()), "a", "a[17]=2", { 17: 2 }],
    [z.string().optional(), "a", "a[b]=1", "none"],
    [anything, "", "a[b]=1", { "a[b]": "1" }],
    [z.record(z.string(), z.string()), "", "a[b]=1&c[=2", { "a[b]": "1", "c[": "2" }],
    [z.looseObject({ a: z.string().optional() }), "", "a[b]=1", { "a[b]": "1" }],
    [z.array(Item).optional(), "a", "a[][count]=1", expect.stringMatching(/^400 .*expected array/)],
    [z.array(Item), "a", "a[0][count]=x", expect.stringMatching(/^400 \w+:a.0.count/)],
  ])("a nested name is read as its schema asks (%#)", async (schema, key, sent, expected) => {
    expect(await reading(schema, `${source}:${key}`)(sent)).toEqual(expected);
  });

  test("nesting is held to the depth limit, where a schema asks for it", async () => {
    const read = reading(z.object({ a: z.looseObject({}).optional() }), `${source}:`, { limits: { depth: 3 } });
    expect(await read("a[b][c]=1&unread[b][c][d]=1")).toEqual({ a: { b: { c: "1" } } });
    expect(await read("a[b][c][d]=1")).toMatch(/^400 .*limit "depth"/);
  });

  test("a few names cannot open more objects than the fields limit", async () => {
    const read = reading(z.looseObject({}), `${source}:a`, { limits: { fields: 2 } });
    expect(await read("a[b][c][d]=1")).toEqual({ b: { c: { d: "1" } } });
    expect(await read("a[b][c][d]=1&a[e][f]=1")).toMatch(/^400 .*limit "fields"/);
  });

  test("no name changes a prototype", async () => {
    const read = reading(z.object({ a: z.record(z.string(), z.unknown()) }), `${source}:`);
    const value = await read("__proto__[x]=1&a[__proto__][x]=1&a[constructor][prototype][x]=1");
    expect([value.a.constructor, {}.x]).toEqual([{ prototype: { x: "1" } }, undefined]);
  });
});

test("any value that is written out as nested fields is read back, in any order", async () => {
  const name = fc.constantFrom("a", "b", "user name", "é", "7", "a.b");
  const { whole } = fc.letrec((tie) => {
    const leaf = fc.oneof(
      fc.record({ schema: fc.constant(z.string()), value: fc.oneof(fc.string(), fc.constantFrom("007", "true")) }),
      fc.record({ schema: fc.constant(z.number()), value: fc.integer() }),
      fc.record({ schema: fc.constant(z.boolean()), value: fc.boolean() }),
    );
    const project = (members, part) =>
      Object.fromEntries(Object.entries(members).map(([key, each]) => [key, each[part]]));
    return {
      any: fc.oneof({ maxDepth: 3 }, leaf, tie("whole"), tie("list")),
      list: fc.array(tie("any"), { minLength: 1, maxLength: 3 }).map((items) => ({
        schema: z.tuple(items.map(({ schema }) => schema)),
        value: items.map(({ value }) => value),
      })),
      whole: fc.dictionary(name, tie("any"), { minKeys: 1, maxKeys: 3 }).map((members) => ({
        schema: z.strictObject(project(members, "schema")).partial(),
        value: project(members, "value"),
      })),
    };
  });
  const pairs = (value, above) =>
    typeof value === "object"
      ? Object.entries(value).flatMap(([key, member]) => pairs(member, above ? `${above}[${key}]` : key))
      : [[above, String(value)]];
  const readsBack = async ({ schema, value }, reversed) => {
    const sent = new URLSearchParams(reversed ? pairs(value).reverse() : pairs(value));
    expect(await reading(schema, "post:")(String(sent))).toEqual(value);
  };
  await fc.assert(fc.asyncProperty(whole, fc.boolean(), readsBack), { seed: 20_260_304, numRuns: 150 });
});
