import { boolean, check, date, int, list, oneOf, optional, text } from "cookoo-ts";
import { SendJSON, upload, Validate } from "cookoo-ts/commands";
import * as v from "valibot";
import { expect, test } from "vitest";
import { z } from "zod";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

async function submit(schema, body, type = "application/x-www-form-urlencoded") {
  const app = quietApp();
  app.registry
    .Route("POST /")
    .Does(Validate, "form")
    .With({ schema })
    .Using("values")
    .From("post:")
    .Does(SendJSON)
    .Using("content")
    .From("cxt:form");
  const reply = await send(await listen(app), "/", { method: "POST", body, headers: { "content-type": type } });
  expect(reply.status).toBe(200);
  return reply.json();
}

const fields = {
  name: text,
  age: int,
  born: optional(date),
  news: optional(boolean, false),
  tags: optional(list(oneOf("a", "b")), []),
};

test("a good form gives its values converted, and no field that the schema does not name", async () => {
  const form = await submit(fields, "name=Ann&age=+42&born=&tags[]=a&admin=1");
  expect([form.valid, form.errors]).toEqual([true, {}]);
  expect(form.values).toEqual({ name: "Ann", age: 42, news: false, tags: ["a"] });
});

test("a bad form gives a message for each faulty field, and what was typed", async () => {
  expect(await submit(fields, "name=+&age=4.2&news=on&tags[]=c")).toEqual({
    valid: false,
    values: { news: true },
    errors: {
      name: "is required",
      age: "must be a whole number in digits, such as 42",
      tags: 'must be one of "a", "b"',
    },
    typed: { name: " ", age: "4.2", news: "on", tags: ["c"] },
  });
});

const zod = { title: z.string().trim().min(1, "Give a title"), email: z.email("No address").optional() };
const valibot = {
  title: v.pipe(v.string(), v.trim(), v.minLength(1, "Give a title")),
  email: v.optional(v.pipe(v.string(), v.email("No address"))),
};

test.each([
  ["a Zod object", z.object(zod)],
  ["Zod fields", zod],
  ["a Valibot object", v.object(valibot)],
  ["Valibot fields", valibot],
])("with %s, an optional field may be blank and a required one keeps its own message", async (_, schema) => {
  const good = await submit(schema, "title=+Hi+&email=");
  expect([good.valid, good.values, good.typed]).toEqual([true, { title: "Hi" }, { title: " Hi ", email: "" }]);
  expect((await submit(schema, "title=&email=")).errors).toEqual({ title: "Give a title" });
  expect((await submit(schema, "title=&email=x")).errors).toEqual({ title: "Give a title", email: "No address" });
});

test("a check may wait, and one on the whole form reports under the empty name", async () => {
  const schema = z.object({ a: z.string(), b: z.string() }).refine(async ({ a, b }) => a === b, "They differ");
  expect(await submit(schema, "a=1&b=2")).toMatchObject({ valid: false, errors: { "": "They differ" } });
});

test.each(["", "[1]", "null", '"text"', '{"__proto__":{"constructor":"x"}}'])(
  "the body %j has no fields",
  async (body) => {
    expect((await submit({ constructor: text }, body, "application/json")).errors).toEqual({
      constructor: "is required",
    });
  },
);

test("checks uploads with the other fields, and keeps them out of what was typed", async () => {
  const app = quietApp();
  app.registry
    .Route("POST /")
    .Does(Validate, "form")
    .With({ schema: { name: text, photo: upload, scan: upload } })
    .Using("values")
    .From("post:")
    .Using("files")
    .From("file:")
    .Does((_, { form }) => ({ ...form, values: { ...form.values, photo: form.values.photo.name } }), "shown")
    .Using("form")
    .From("cxt:form")
    .Does(SendJSON)
    .Using("content")
    .From("cxt:shown");
  const body = new FormData();
  body.append("name", "Ada");
  body.append("photo", new File(["pixels"], "a.png"));
  expect(await (await fetch((await listen(app)).url, { method: "POST", body })).json()).toEqual({
    valid: false,
    values: { name: "Ada", photo: "a.png" },
    errors: { scan: "is required" },
    typed: { name: "Ada" },
  });
});

test.each([
  ["our schemas", { tags: list(text), news: boolean }],
  ["a Zod object", z.object({ tags: z.array(z.string()), news: z.boolean() })],
])("with %s, every ticked box counts, and is in what was typed", async (_, schema) => {
  expect(await submit(schema, "tags=a&tags=b&news=0&news=1")).toEqual({
    valid: true,
    errors: {},
    values: { tags: ["a", "b"], news: true },
    typed: { tags: ["a", "b"], news: "1" },
  });
});

test("a library's number is read from a form, and not from a JSON string", async () => {
  const schema = z.object({ age: z.number(), floor: z.number().optional() });
  expect((await submit(schema, "age=42&floor=")).values).toEqual({ age: 42 });
  expect((await submit(schema, '{"age":"42"}', "application/json")).valid).toBe(false);
});

const rows = z.array(z.object({ count: z.number().min(1, "At least 1") }));

test.each([[{ rows }], [z.object({ rows })]])("a nested field's message is under its name (%#)", async (schema) => {
  expect((await submit(schema, "rows[0][count]=1&rows[5][count]=2")).values).toEqual({
    rows: [{ count: 1 }, { count: 2 }],
  });
  expect((await submit(schema, "rows[0][count]=1&rows[5][count]=0")).errors).toEqual({
    rows: "At least 1",
    "rows[5][count]": "At least 1",
  });
});

test.each([
  [{ name: text }, "", /no "values"/],
  [{ photos: optional(list(upload)) }, "values=post:", /"photos" is an upload/],
])("check warns of a form that cannot arrive (%#)", (schema, sources, message) => {
  const app = quietApp();
  app.registry
    .Route("POST /")
    .Does(Validate, "form")
    .With({ schema })
    .Takes(sources)
    .Does(SendJSON)
    .Takes("content=form");
  expect(check(app)).toMatchObject([{ message: expect.stringMatching(message) }]);
});
