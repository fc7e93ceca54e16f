import { Readable, Writable } from "node:stream";
import { FormatTable, FormatText, Print } from "cookoo-ts/commands";
import { runCommand } from "cookoo-ts/testing";
import { expect, test } from "vitest";

test.each([
  [{ content: "a" }, "a\n"],
  [{ content: "a\n" }, "a\n"],
  [{ content: 0, newline: false }, "0"],
  [{}, "\n"],
  [{ content: { n: 1n } }, '{\n  "n": "1"\n}\n'],
  [{ content: Buffer.from("a") }, "a"],
  [{ content: Readable.from(["a", "b"]) }, "ab"],
])("Print writes case %#", async (params, expected) => {
  const written = [];
  await runCommand(Print, { ...params, writer: { write: (chunk) => written.push(chunk) } });
  expect(written.join("")).toBe(expected);
});

test("Print gives false for a closed pipe, and fails for a full disk", async () => {
  const failing = (code) => new Writable({ write: (_, __, done) => done(Object.assign(new Error(code), { code })) });
  expect((await runCommand(Print, { content: "a", writer: failing("EPIPE") })).result).toBe(false);
  await expect(runCommand(Print, { content: "a", writer: failing("ENOSPC") })).rejects.toThrow("ENOSPC");
});

test("FormatText fills in parameters and context values, and reads no braces in them", async () => {
  const params = { template: "{{{a}}} {user.name} {app.Name}{none.at.all}", a: "{user} $&" };
  const { result } = await runCommand(FormatText, params, { values: { user: { name: "Ada" }, "app.Name": 0 } });
  expect(result).toBe("{{user} $&} Ada 0");
});

test("FormatTable aligns text, numbers and wide characters, and shows control characters", async () => {
  const rows = [
    { name: "日本", n: 1 },
    { name: "e\u0301\n\x1b", n: 200, at: new Date(0) },
  ];
  expect((await runCommand(FormatTable, { rows })).result.split("\n")).toEqual([
    "NAME       N  AT",
    "日本       1",
    "e\u0301\\n\\x1b  200  1970-01-01T00:00:00.000Z",
  ]);
  expect((await runCommand(FormatTable, { rows: [], columns: ["n"] })).result).toBe("N");
});
