import { setImmediate } from "node:timers/promises";
import { check, command, openapi, validate } from "cookoo-ts";
import { Validate } from "cookoo-ts/commands";
import { runCommand } from "cookoo-ts/testing";
import { expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import * as mini from "zod/mini";
import { z as z3 } from "zod/v3";
import { quietApp } from "../support/app.js";
import { reading } from "../support/input.js";

const down = () => Promise.reject(new Error("the database is down"));
const slow = () => setImmediate(true);

/** The rejections that nobody handles until the test ends. */
function watch() {
  const unhandled = [];
  const note = (error) => unhandled.push(error);
  process.on("unhandledRejection", note);
  onTestFinished(() => void process.off("unhandledRejection", note));
  return () => setImmediate().then(() => setImmediate(unhandled));
}

test.each([
  ["a refinement", z.string().refine(down)],
  ["two refinements", z.string().refine(down).refine(down)],
  ["one after a slow one", z.string().refine(slow).superRefine(down)],
  ["a transform", z.string().transform(down)],
  ["transforms in a list", z.array(z.string().transform(down)).min(1)],
  ["a preprocess", z.preprocess(down, z.string())],
  ["a codec", z.codec(z.string(), z.string(), { decode: down, encode: String })],
  ["a custom schema", z.custom(down)],
  ["a lazy schema", z.lazy(() => z.string().refine(down))],
  ["Zod Mini", mini.string().check(mini.refine(down))],
  ["Zod 3", z3.string().refine(down)],
])("%s that rejects fails its request, and no more", async (_, member) => {
  const unhandled = watch();
  const whole = member._zod ? z.object({ a: member, b: member }) : z3.object({ a: member, b: member });
  expect(await reading(member, "query:a")("a=x")).toMatch(/^500/);
  expect(await reading(whole, "query:")("a=x&b=y")).toMatch(/^500/);
  expect(await unhandled()).toEqual([]);
});

test("nor does it end the process in check, OpenAPI, Validate or a direct call", async () => {
  const unhandled = watch();
  const name = () => z.string().optional().refine(down);
  const Greet = command({ params: { name: name() }, run: () => true });
  const app = quietApp();
  app.registry.Route("GET /").Does(Greet).Takes("query:name");
  check(app);
  openapi(app, { title: "Greetings", version: "1" });
  await expect(runCommand(Greet, { name: "Ada" })).rejects.toThrow("is down");
  await expect(runCommand(Validate, { schema: { name: name() }, values: {} })).rejects.toThrow("is down");
  await expect(validate(name(), "Ada")).rejects.toThrow("is down");
  expect(await unhandled()).toEqual([]);
});

test("a schema that does not wait still answers at once, and works as before outside of a route", async () => {
  const trimmed = z.string().transform((sent) => sent.trim());
  const free = z.string().refine(async (sent) => sent !== "Bob");
  expect([validate(trimmed, " a "), await validate(free, "Ada")]).toEqual(["a", "Ada"]);
  expect([trimmed.parse(" a "), (await free.safeParseAsync("Bob")).success]).toEqual(["a", false]);
});
