import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { checkStartup } from "cookoo-ts";
import { SaveUpload, SendJSON } from "cookoo-ts/commands";
import { expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { folder } from "../../support/folder.js";

const save = (file, params) => SaveUpload(quietApp().context, { file, ...params });

async function uploader(params) {
  const app = quietApp();
  app.registry
    .Route("POST /")
    .Does(SaveUpload, "saved")
    .With(params)
    .Using("file")
    .From("file:doc post:doc")
    .Does(SendJSON)
    .Using("content")
    .From("cxt:saved");
  const { url } = await listen(app);
  return async (doc) => {
    const body = new FormData();
    body.set("doc", doc);
    return (await fetch(url, { method: "POST", body })).json();
  };
}

test.each([0, 10, 3_000_000])("an upload of %i bytes is kept as an ordinary file, in a new folder", async (size) => {
  const top = folder({ ordinary: "" });
  const directory = join(top, "a/b");
  const bytes = randomBytes(size);
  const path = join(directory, "Übersicht 1.pdf");
  const saved = await (await uploader({ directory }))(new File([bytes], "Übersicht 1.pdf"));
  expect(saved).toEqual({ filename: "Übersicht 1.pdf", path, size });
  expect([readFileSync(path).equals(bytes), readdirSync(directory).length]).toEqual([true, 1]);
  expect(statSync(path).mode).toBe(statSync(join(top, "ordinary")).mode);
});

test("text in place of a file is a 400", async () => {
  const problem = await (await uploader({ directory: folder() }))("/etc/hostname");
  expect(problem).toMatchObject({ status: 400, errors: [{ message: expect.stringContaining("an uploaded file") }] });
});

test.each([
  ["../../up.txt", "up.txt"],
  ["C:\\Users\\ann\\a.txt", "a.txt"],
  ["..", "upload"],
  ["", "upload"],
  [".htaccess", "htaccess"],
  ["--help", "help"],
  ['a<b>:"c|?*\0\n.txt', "a_b___c_____.txt"],
  ["a.php. . ", "a.php"],
  ["NUL", "_NUL"],
  ["com1.tar.gz", "_com1.tar.gz"],
  ["aux .x.txt", "_aux .x.txt"],
  ["console.txt", "console.txt"],
  ["a\u202efdp.exe", "a_fdp.exe"],
  ["e\u0301.txt", "\u00e9.txt"],
  [`${"語".repeat(200)}.jpeg`, `${"語".repeat(66)}.jpeg`],
  [`a${"😀".repeat(200)}`, `a${"😀".repeat(49)}`],
])("the name %j becomes %j, from the client or from the route", async (name, expected) => {
  for (const [sent, filename] of [[name], ["", name]]) {
    const directory = folder();
    expect((await save(new File(["x"], sent), { directory, filename })).filename).toBe(expected);
    expect(readdirSync(directory)).toEqual([expected]);
  }
});

test("uploads of one name at the same time each keep their own file", async () => {
  const directory = folder({ "a.tar.gz": "first" });
  const contents = Array.from({ length: 40 }, (_, index) => `${index}`);
  const saved = await Promise.all(contents.map((content) => save(new File([content], "a.tar.gz"), { directory })));
  expect(saved.map(({ path }) => readFileSync(path, "utf8"))).toEqual(contents);
  expect(readFileSync(join(directory, "a.tar.gz"), "utf8")).toBe("first");
  expect(readdirSync(directory)).toContain("a-2.tar.gz");
  expect(readdirSync(directory)).toHaveLength(41);
});

test("with ifExists: fail, one of them wins and the others get a 409", async () => {
  const directory = folder();
  const post = await uploader({ directory, ifExists: "fail" });
  const replies = await Promise.all(["0", "1", "2", "3"].map((content) => post(new File([content], "a"))));
  expect(replies.filter(({ status, code }) => status === 409 && code === "file-exists")).toHaveLength(3);
  expect(readFileSync(join(directory, "a"), "utf8")).toBe(`${replies.findIndex(({ path }) => path)}`);
  expect(readdirSync(directory)).toEqual(["a"]);
});

test("with ifExists: replace, a link is replaced and not written through", async () => {
  const [directory, elsewhere] = [folder(), folder({ target: "old" })];
  symlinkSync(join(elsewhere, "target"), join(directory, "a"));
  const { path } = await save(new File(["new"], "a"), { directory, ifExists: "replace" });
  expect([readFileSync(path, "utf8"), readFileSync(join(elsewhere, "target"), "utf8")]).toEqual(["new", "old"]);
});

test("a copy that fails halfway leaves the old file, and nothing else", async () => {
  const directory = folder({ a: "old" });
  async function* stream() {
    yield Buffer.from("half");
    expect(readFileSync(join(directory, "a"), "utf8")).toBe("old");
    throw new Error("The disk is full.");
  }
  const file = Object.assign(new File([], "a"), { stream });
  await expect(save(file, { directory, ifExists: "replace" })).rejects.toThrow("The disk is full.");
  expect([readdirSync(directory), readFileSync(join(directory, "a"), "utf8")]).toEqual([["a"], "old"]);
});

test.each([
  ["new/deeper", undefined, []],
  ["taken.txt/photos", undefined, [/taken.txt is a file/]],
  ["new", "avatars/me.png", [/saved as "me.png". Put the folder in "directory"/]],
])("at start-up, the directory %s and the filename %s are checked", async (directory, filename, messages) => {
  const root = folder({ "taken.txt": "" });
  const app = quietApp();
  app.registry
    .Route("POST /")
    .Answers(SaveUpload)
    .With({ directory: join(root, directory), filename })
    .Takes("file=file:doc");
  expect(await checkStartup(app)).toMatchObject(messages.map((each) => ({ message: expect.stringMatching(each) })));
  expect(readdirSync(root)).toEqual(["taken.txt"]);
});
