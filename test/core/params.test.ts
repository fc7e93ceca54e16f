import { boolean, command, int, localPath, optional, text, trusted } from "cookoo-ts";
import { AddToContext } from "cookoo-ts/commands";
import * as v from "valibot";
import { expect, test } from "vitest";
import { z } from "zod";
import { quietApp } from "../support/app.js";

const Echo = (_, params) => params;

/** Runs one step, whose `client:` source is the client's and whose `own:` and async `slow:` are the program's. */
function run(command, wire, values = {}, before = (route) => route) {
  const { registry, router, context } = quietApp();
  context.addDatasource("client", { suppliedBy: "client", value: (key) => values[key] });
  context.addDatasource("own", { value: (key) => values[key] });
  context.addDatasource("slow", { value: async (key) => values[key] });
  context.addDatasource("inert", { value: 5 });
  context.put("kept", "in context");
  wire(before(registry.Route("r")).Does(command, "out"));
  return router.handleRequest("r", context).then(
    () => context.get("out"),
    (error) => error,
  );
}

test("the first source that has a value wins, and 0 and false are values", async () => {
  const params = await run(
    Echo,
    (step) =>
      step
        .Using("a")
        .From("unknown:x inert:x own:null", "slow:missing slow:zero own:one")
        .Using("b")
        .From("own:no")
        .WithDefault(true)
        .Using("c")
        .From("own:missing")
        .WithDefault("default")
        .Using("d")
        .From("own:a:b")
        .Using("e")
        .From("own:missing"),
    { null: null, zero: 0, one: 1, no: false, "a:b": "colon" },
  );
  expect(params).toStrictEqual({ a: 0, b: false, c: "default", d: "colon" });
});

test.each(["kept", "c:kept", "cxt:kept", "context:kept"])("%s reads the context", async (source) => {
  expect(await run(Echo, (step) => step.Using("x").From(source))).toEqual({ x: "in context" });
});

test.each(["ds:inert", "datasource:inert"])("%s is the datasource itself", async (source) => {
  expect(await run(Echo, (step) => step.Using("x").From(source))).toEqual({ x: { value: 5 } });
});

const Search = command({ params: { page: int, exact: boolean, size: optional(int, 20) }, run: Echo });

test("a declared command gets converted values and its fallbacks", async () => {
  const wire = (step) => step.Using("page").From("client:page").WithDefault(1).Using("exact").From("slow:exact");
  expect(await run(Search, wire, { page: "3", exact: "on" })).toEqual({ page: 3, exact: true, size: 20 });
  expect(await run(Search, wire, { page: "", exact: "0" })).toEqual({ page: 1, exact: false, size: 20 });
});

test("every failed parameter of the step is listed, as the caller's mistake", async () => {
  const wire = (step) => step.Using("page").From("client:page").Using("exact").From("own:exact client:exact");
  expect(await run(Search, wire, { page: "4.2" })).toMatchObject({
    byCaller: true,
    errors: [
      { source: "client:page", message: "must be a whole number in digits, such as 42" },
      { source: "client:exact", message: "is required" },
    ],
  });
});

test("a value that the caller could not have supplied is the program's fault, and names the command", async () => {
  const error = await run(Search, (step) => step.Using("page").From("own:page client:page"), { page: "x" });
  expect(error.byCaller).toBe(false);
  expect(error.message).toBe(
    `Search's "page" (from own:page) must be a whole number in digits, such as 42; Search's "exact" is required`,
  );
});

test("a value stays the caller's through AddToContext", async () => {
  const before = (route) => route.Does(AddToContext).Using("p").From("client:page");
  const error = await run(Search, (step) => step.With({ exact: true }).Using("page").From("p"), { page: "x" }, before);
  expect(error).toMatchObject({ byCaller: true, errors: [{ source: "client:page" }] });
});

test("any Standard Schema converts a parameter, and its issues name the field", async () => {
  const wire = (step) =>
    step
      .Using("a", v.pipe(v.string(), v.toUpperCase()))
      .From("client:a")
      .Using("b", z.object({ tags: z.array(z.string().refine(async (tag) => tag !== "", "Empty")) }))
      .From("client:");
  expect(await run(Echo, wire, { a: "x", "": { tags: ["t"] } })).toEqual({ a: "X", b: { tags: ["t"] } });
  expect((await run(Echo, wire, { a: "x", "": { tags: ["t", ""] } })).errors).toEqual([
    { source: "client:tags.1", message: "Empty" },
  ]);
});

test("rest is the schema of further parameters", async () => {
  const Sum = command({ params: {}, rest: int, run: (_, { a, b }) => a + b });
  expect(await run(Sum, (step) => step.With({ a: "1", b: 2 }))).toBe(3);
});

test("a trusted parameter takes a client's value only through a schema that narrows it", async () => {
  const Go = command({ params: { to: trusted(text) }, run: Echo });
  const values = { to: "/here" };
  expect((await run(Go, (step) => step.Using("to", text).From("client:to"), values)).message).toMatch(
    /must not come straight/,
  );
  expect(await run(Go, (step) => step.Using("to", localPath).From("client:to"), values)).toEqual(values);
  expect(await run(Go, (step) => step.Using("to").From("own:to"), values)).toEqual(values);
});

test("a declared command that is called directly still converts and checks", () => {
  expect(Search(undefined, { page: "2", exact: true })).toEqual({ page: 2, exact: true, size: 20 });
  expect(() => Search()).toThrow("Write Does(Search), with no call");
  expect(() => Search(undefined, { page: 2 })).toThrow(`Search's "exact" is required`);
});

test("a step that changes its parameters does not change the next request's", async () => {
  const { registry, router, context } = quietApp();
  registry
    .Route("r")
    .Does((_, params) => ++params.n, "n")
    .With({ n: 0 });
  await router.handleRequest("r", context);
  await router.handleRequest("r", context);
  expect(context.get("n")).toBe(1);
});

test.each([
  ["a nullable schema", z.string().nullable(), "client:a", { p: null }],
  ["a nullable schema, by promise", v.nullish(v.string()), "slow:a own:none", { p: null }],
  ["a later source", z.string().nullable(), "slow:a own:b", { p: "b" }],
  ["an optional schema", z.string().optional(), "client:a", {}],
  ["a schema that coerces", z.coerce.number().optional(), "client:a", {}],
  ["a built-in schema", optional(text), "client:a", {}],
  ["no schema", undefined, "client:a", {}],
])("null is no value, unless a library's schema takes it as it is: %s", async (_, schema, from, params) => {
  expect(await run(Echo, (step) => step.Using("p", schema).From(from), { a: null, b: "b" })).toStrictEqual(params);
});
