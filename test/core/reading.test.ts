import { anything, bigint, boolean, command, int, list, number, optional, runCLI, text, trusted } from "cookoo-ts";
import { Print, SendJSON, upload } from "cookoo-ts/commands";
import { testClient } from "cookoo-ts/testing";
import * as v from "valibot";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import * as mini from "zod/mini";
import { z as z3 } from "zod/v3";
import { quietApp } from "../support/app.js";
import { reading } from "../support/input.js";

const refused = (pattern) => expect.stringMatching(new RegExp(`^400 .*${pattern}`));

describe.each(["query", "post"])("from %s", (source) => {
  test.each([
    [list(text), "a=x&a=y", ["x", "y"]],
    [list(int), "a[]=1&a=2", [1, 2]],
    [list(z.number()), "a=1&a=2", [1, 2]],
    [optional(list(int)), "a=", "none"],
    [text, "a=x&a=y", "x"],
    [anything, "a=x&a=y", "x"],
    [boolean, "a=0&a=1", true],
    [boolean, "a=&a=on", true],
    [boolean, "a=0&a=off", false],
    [z.array(z.string()), "a=1", ["1"]],
    [z.array(z.string()).optional(), "a[]=1&a[]=2", ["1", "2"]],
    [z.array(z.string()), "a=&a=x", ["", "x"]],
    [z.array(z.number()).max(1), "a=1&a=2", refused("Too big")],
    [z.string().optional(), "a[]=1", "none"],
    [z.boolean(), "a=0&a=1", true],
    [z.boolean(), "a=&a=on", true],
    [z.boolean(), "a=off", false],
    [z.stringbool(), "a=0&a=1", true],
    [z.number(), "a=+7+", 7],
    [z.number().min(5), "a=3", refused("Too small")],
    [z.number(), "a=0x10", refused("expected number, received string")],
    [z.number(), "a=9007199254740993", refused("expected number")],
    [z.number().default(20), "a=", 20],
    [z.bigint(), "a=9007199254740993", "9007199254740993n"],
    [z.date(), "a=2026-03-04", "2026-03-04T00:00:00.000Z"],
    [z.literal([1, 2]), "a=2", 2],
    [z.union([z.number(), z.string()]), "a=007", "007"],
    [z.union([z.number(), z.literal("all")]), "a=7", 7],
    [z.union([z.uuid(), z.number()]), "a=7", 7],
    [z.string().min(5), "a=3", refused("Too small")],
    [z.preprocess((all) => all.split(","), z.array(z.string())), "a=x,y&a=z", ["x", "y"]],
    [z.number().refine(async (value) => value > 1), "a=2", 2],
    [z3.array(z3.number()), "a=1&a=2", [1, 2]],
    [z3.union([z3.boolean(), z3.number()]), "a=7", 7],
    [mini.array(mini.boolean()), "a=on&a=off", [true, false]],
    [v.array(v.number()), "a=1&a=2", [1, 2]],
    [v.picklist([1, 2]), "a=2", 2],
    [v.pipe(v.string(), v.length(5)), "a=3", refused("Invalid length")],
  ])("a field gets the type that its schema asks for (%#)", async (schema, sent, expected) => {
    expect(await reading(schema, `${source}:a`)(sent)).toEqual(expected);
  });

  test.each([
    ["Zod", z],
    ["Zod 3", z3],
    ["Valibot", v],
  ])("only the refused members of a whole are read again, with %s", async (_, lib) => {
    const schema = lib.object({
      name: lib.string(),
      code: lib.union([lib.number(), lib.string()]),
      sizes: lib.array(lib.number()),
      news: lib.boolean(),
      age: lib.optional(lib.number()),
    });
    expect(await reading(schema, `${source}:`)("name=1&name=2&code=007&sizes=1&sizes=2&news=0&news=1&age=")).toEqual({
      name: "1",
      code: "007",
      sizes: [1, 2],
      news: true,
    });
  });
});

test("a schema of the program's own is given a number if it asks for one, and need not cope with it", async () => {
  const own = (validate) => ({ "~standard": { version: 1, vendor: "own", validate } });
  const issues = [{ message: "must be a number from 1 to 5" }];
  const typed = own((value) => (typeof value === "number" ? { value } : { issues }));
  const textual = own((value) => (/^[1-5]$/.test(value.trim()) ? { value } : { issues }));
  expect(await reading(typed, "query:a")("a=3")).toBe(3);
  expect(await reading(textual, "query:a")("a=7")).toEqual(refused("from 1 to 5"));
});

test("the members of a union of objects are read too", async () => {
  const schema = z.union([z.object({ id: z.number() }), z.object({ ids: z.array(z.number()) })]);
  expect(await reading(schema, "query:")("ids=1&ids=2")).toEqual({ ids: [1, 2] });
});

test("a blank in the whole query is no value, unless the member is free text", async () => {
  const schema = z.object({
    limit: z.coerce.number().default(20),
    old: z.coerce.boolean().default(true),
    sort: z.enum(["new", "top"]).default("new"),
    email: z.email().optional(),
    q: z.string().default("all"),
  });
  const read = reading(schema, "query:");
  expect(await read("limit=&old=&sort=&email=&q=")).toEqual({ limit: 20, old: true, sort: "new", q: "" });
  expect(await read("limit=0")).toMatchObject({ limit: 0 });
});

test("a blank text in a form that its schema refuses stays refused", async () => {
  expect(await reading(z.object({ title: z.string().min(1).optional() }), "post:")("title=")).toEqual(refused("small"));
});

test("a blank that is no number leaves the parameter to the next source", async () => {
  const schema = z.number().refine(async () => true);
  expect(await reading(schema, "post:a post:b")("a=&b=2")).toBe(2);
});

test("a list of uploads needs no brackets", async () => {
  const body = new FormData();
  for (const name of ["a.png", "b.png"]) body.append("photo", new File(["pixels"], name));
  expect(await reading(list(upload), "file:photo")(body)).toHaveLength(2);
  expect((await reading(z.object({ photo: z.array(z.file()) }), "file:")(body)).photo).toHaveLength(2);
});

test("a list under brackets does not get past trusted", async () => {
  const app = quietApp();
  const client = { suppliedBy: "client", value: () => undefined, about: { fields: () => [["a[]", "x"]] } };
  app.context.addDatasource("client", client);
  app.registry
    .Route("go")
    .Does(SendJSON)
    .Using("content", trusted(list(text)))
    .From("client:a");
  await expect(async () => app.router.handleRequest("go", app.context)).rejects.toThrow("must not come straight");
});

test("a path is read as a number", async () => {
  const app = quietApp();
  app.registry.Route("GET /:id").Does(SendJSON).Using("content", z.number().int()).From("path:id");
  expect((await testClient(app).get("/7")).json()).toBe(7);
});

test("a flag is read as a number or a list, and the last of a switch wins", async () => {
  const app = quietApp();
  const Show = command({
    params: { port: z.number(), tag: list(text), force: boolean },
    run: (_cxt, params) => JSON.stringify(params),
  });
  app.registry.Route("go").Does(Show, "all").Takes("flag:port flag:tag flag:force").Does(Print).Takes("content=all");
  let out = "";
  const args = "go --port 80 --tag a --tag b --force --no-force".split(" ");
  await runCLI(app, { name: "tool", args, stdout: { write: (chunk) => (out += chunk) } });
  expect(JSON.parse(out)).toEqual({ port: 80, tag: ["a", "b"], force: false });
});

test("a source of the program's own joins by describing itself", async () => {
  const sent = new URLSearchParams("id=1&id=2&box[width]=3");
  const app = quietApp();
  app.context.addDatasource("message", { value: async (key) => sent.get(key), about: { fields: () => sent } });
  const Show = command({ params: { id: list(int), box: z.object({ width: z.number() }) }, run: (_, params) => params });
  app.registry.Route("GET /").Answers(Show).Takes("message:id message:box");
  expect((await testClient(app).get("/")).json()).toEqual({ id: [1, 2], box: { width: 3 } });
});

describe("in JSON", () => {
  const ID = "9007199254740993";
  test.each([
    [z.number(), "post:a", '{"a":"7"}', refused("expected number")],
    [z.array(z.string()), "post:a", '{"a":"x"}', refused("expected array")],
    [bigint, "post:a", `{"a":${ID}}`, `${ID}n`],
    [bigint, "post:a", `{"a":"-${ID}"}`, `-${ID}n`],
    [bigint, "post:a", '{"a":7}', "7n"],
    [bigint, "post:a", '{"a":1e21}', refused("whole number")],
    [bigint, "post:a", `{"a":${ID}.0}`, `${ID}n`],
    [bigint, "post:a", `{"long":"${"x".repeat(600)}","a":-${ID}}`, `-${ID}n`],
    [number, "post:a", '{"a":NaN}', refused("JSON has no NaN")],
    [bigint, "post:", ID, `${ID}n`],
    [int, "post:a", `{"a":${ID}}`, refused("too large")],
    [number, "post:a", `{"a":${ID}}`, refused("too large")],
    [number, "post:a", '{"a":602000000000000000000000}', 6.02e23],
    [int, "post:a", `{"a":1,"unread":${ID}}`, 1],
    [anything, "post:", `{"a":[{"__proto__":-${ID}}]}`, JSON.parse(`{"a":[{"__proto__":"-${ID}n"}]}`)],
    [anything, "post:", `["\\" ${ID}",0.${ID},9007199254740991]`, [`" ${ID}`, Number(`0.${ID}`), 2 ** 53 - 1]],
    [z.object({ a: z.number() }), "post:", `{"a":${ID}}`, refused("post:a")],
    [z.object({ a: z.number() }), "post:", `{"a":100000000000000000000,"unread":${ID}}`, { a: 1e20 }],
    [z.object({ a: z.array(z.coerce.number()) }), "post:", `{"a":[${ID}]}`, refused("post:a.0 is too large")],
    [z.array(z.bigint()), "post:a", `{"a":[1,${ID},"2"]}`, ["1n", `${ID}n`, "2n"]],
    [anything, "post:", "9".repeat(1001), refused("1000 digits")],
  ])("types are JSON's own, and an integer is exact or refused (%#)", async (schema, from, sent, expected) => {
    expect(await reading(schema, from, { type: "application/json" })(sent)).toEqual(expected);
  });

  test("a large integer is found at any offset", async () => {
    const read = reading(anything, "post:", { type: "application/json" });
    for (let pad = 0; pad < 34; pad++)
      expect(await read(`[${"1,".repeat(pad >> 1)}${" ".repeat(pad % 2)}${ID}]`)).toContain(`${ID}n`);
  });
});
