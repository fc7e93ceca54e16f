import { once } from "node:events";
import { PassThrough, Writable } from "node:stream";
import { runInNewContext } from "node:vm";
import { Print } from "cookoo-ts/commands";
import { runCommand } from "cookoo-ts/testing";
import { expect, test } from "vitest";

const print = async (content, writer) => (await runCommand(Print, { content, writer })).result;
const failure = (code) => Object.assign(new Error(code), { code });

async function stalled() {
  const writer = new PassThrough();
  const printing = print("x".repeat(200_000), writer);
  await once(writer, "readable");
  return { writer, printing };
}

test("waits for a slow reader, and leaves no listener behind", async () => {
  const { writer, printing } = await stalled();
  expect(await Promise.race([printing, new Promise((resolve) => setImmediate(resolve, "waiting"))])).toBe("waiting");
  writer.resume();
  expect([await printing, writer.listenerCount("close")]).toEqual([true, 0]);
});

test.each([undefined, "EPIPE", "ECONNRESET"])("returns false when the reader leaves with %s", async (code) => {
  const { writer, printing } = await stalled();
  writer.on("error", () => {}).destroy(code && failure(code));
  expect([await printing, await print("more", writer)]).toEqual([false, false]);
});

test("fails when the disk is full", async () => {
  const writer = new Writable({ write: (_chunk, _encoding, done) => done(failure("ENOSPC")) });
  await expect(print("a", writer)).rejects.toThrow("ENOSPC");
});

test.each([true, undefined])("does not wait for a replaced write that returns %s", async (returned) => {
  const caught = [];
  const writer = Object.assign(new PassThrough(), { write: (chunk) => caught.push(chunk) && returned });
  expect([await print("a", writer), caught]).toEqual([true, ["a\n"]]);
});

test.each([
  ["({ id: 7 })", '{\n  "id": 7\n}\n'],
  ["new Date(0)", "1970-01-01T00:00:00.000Z\n"],
  ["({ toString: () => 'mine' })", "mine\n"],
])("prints %s of another realm", async (source, printed) => {
  const writer = new PassThrough();
  await print(runInNewContext(source), writer);
  expect(String(writer.read())).toBe(printed);
});
