import {
  anything,
  boolean,
  date,
  guard,
  int,
  list,
  localPath,
  number,
  oneOf,
  optional,
  text,
  trusted,
} from "cookoo-ts";
import { describe, expect, test } from "vitest";
import { z } from "zod";

const validate = (schema, value) => schema["~standard"].validate(value);
const at = (iso) => new Date(iso);

describe.each([
  [
    "text",
    text,
    [
      ["", ""],
      [" a ", " a "],
    ],
    [1, null, {}],
  ],
  [
    "int",
    int,
    [
      [" 42 ", 42],
      ["-0", 0],
      ["+7", 7],
      [3, 3],
    ],
    ["4.2", "1e3", "0x10", "", "1 2", "9007199254740993", 1.5, true, ["1"]],
  ],
  [
    "number",
    number,
    [
      ["1.5", 1.5],
      ["1e3", 1000],
      [".5", 0.5],
    ],
    ["1,5", "0x10", "Infinity", "1e999", "", Number.NaN],
  ],
  [
    "boolean",
    boolean,
    [
      ["on", true],
      ["Yes", true],
      [" 0", false],
      [false, false],
    ],
    ["maybe", "", "constructor"],
  ],
  [
    "date",
    date,
    [
      ["2024-02-29", at("2024-02-29T00:00:00Z")],
      ["2026-03-04T10:30", at("2026-03-04T10:30:00Z")],
      ["2026-03-04 10:30:15.5+02:00", at("2026-03-04T08:30:15.500Z")],
      ["2026-03-04t10:30:00-0130", at("2026-03-04T12:00:00Z")],
      [at(0), at(0)],
    ],
    ["03/04/2026", "2026-02-30", "2026-13-01", "2026-03-04T25:00", "2026", "March 4", at(Number.NaN), 0],
  ],
  [
    "oneOf",
    oneOf("a", 302, false),
    [
      ["a", "a"],
      ["302", 302],
      ["false", false],
    ],
    ["A", 301, ["a"]],
  ],
  [
    "localPath",
    localPath,
    [
      ["/", "/"],
      ["/ä?b=//c", "/ä?b=//c"],
    ],
    ["//host", "/\\host", "/\t/host", "https://host", "a", ""],
  ],
  [
    "list",
    list(int),
    [
      ["1", [1]],
      [
        ["1", 2],
        [1, 2],
      ],
      [[], []],
    ],
    [["1", "x"]],
  ],
  ["guard", guard("a Map", (value) => value instanceof Map), [[new Map(), new Map()]], [{}]],
])("%s", (_, schema, accepted, refused) => {
  test.each(accepted)("reads %j", (value, expected) => expect(validate(schema, value)).toEqual({ value: expected }));
  test.each(refused.map((value) => [value]))("refuses %j and names the accepted form", (value) => {
    expect(validate(schema, value).issues[0].message).toMatch(/^must be /);
  });
  test("is required", () => expect(validate(trusted(schema), undefined).issues).toEqual([{ message: "is required" }]));
});

test("optional gives its fallback for no value, and for a blank that is none of its type", () => {
  expect([undefined, null, " ", "2"].map((value) => validate(optional(int, 5), value).value)).toEqual([5, 5, 5, 2]);
  expect(validate(optional(text, "x"), "")).toEqual({ value: "" });
  expect(validate(anything, undefined)).toEqual({ value: undefined });
});

test("list and optional take another library's schema, an async one too", async () => {
  const even = z.number().refine(async (value) => value % 2 === 0, "odd");
  expect(await validate(optional(list(even)), [2, 4])).toEqual({ value: [2, 4] });
  expect(await validate(list(even), [2, 3])).toEqual({ issues: [{ message: "odd", path: [1] }] });
});

test("each has a JSON Schema", () => {
  const json = (schema) => schema["~standard"].jsonSchema.input({ target: "draft-2020-12" });
  expect(json(optional(list(trusted(oneOf(1, 2))), [1]))).toEqual({
    type: "array",
    items: { enum: [1, 2] },
    default: [1],
  });
  expect(json(list(z.email())).items).toMatchObject({ type: "string", format: "email" });
});
