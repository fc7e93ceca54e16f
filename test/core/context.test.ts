import { cookoo } from "cookoo-ts";
import { expect, onTestFinished, test, vi } from "vitest";

test("a child reads through to its parent, and nothing put in it goes back", () => {
  const { context } = cookoo();
  const [one, two] = [context.child(), context.child()];
  context.put("shared", 1);
  one.put("own", 2);
  one.put("shared", undefined);
  one.addDatasource("db", {});
  expect([one.get("shared", "fallback"), two.get("shared"), two.has("own"), two.datasource("db")]).toEqual([
    "fallback",
    1,
    false,
    undefined,
  ]);
});

test("a copy starts equal and then goes its own way", () => {
  const { context } = cookoo();
  context.put("a", 1);
  const copy = context.copy();
  copy.put("a", 2);
  context.put("b", 3);
  expect([context.asObject(), copy.asObject()]).toEqual([{ a: 1, b: 3 }, { a: 2 }]);
  expect(copy.datasource("env")).toBe(context.datasource("env"));
});

test("0, false and keys of Object.prototype are ordinary", () => {
  const { context } = cookoo();
  expect([context.has("constructor"), context.get("toString"), context.datasource("valueOf")]).toEqual([
    false,
    undefined,
    undefined,
  ]);
  context.put("zero", 0);
  context.put("__proto__", { polluted: true });
  expect(context.get("zero", 5)).toBe(0);
  expect(Object.keys(context.asObject())).toEqual(["zero", "__proto__"]);
  expect(context.asObject().polluted).toBeUndefined();
});

test("the default logger writes one entry a line, whatever the message holds", () => {
  const write = vi.spyOn(process.stderr, "write").mockReturnValue(true);
  onTestFinished(() => write.mockRestore());
  const log = cookoo().context.log.child({ id: "r1" });
  log.debug("hidden");
  log.info({ user: "a\nb" }, "hello\nERROR forged \x1b[31m");
  log.error({ err: new Error("two\nlines") }, "failed");
  const [info, error, ...more] = write.mock.calls.map(([text]) => text);
  expect(info).toMatch(/^\S+Z INFO hello\\nERROR forged \\u001b\[31m id='r1' user='a\\nb'\n$/);
  expect(error).toMatch(/^\S+Z ERROR failed id='r1'\n( {4}.*\n)+$/);
  expect(more).toEqual([]);
});
