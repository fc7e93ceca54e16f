import { describe, expect, test } from "vitest";
import { folder } from "../../support/folder.js";
import { browserOf, PASSWORD, register, startNotes } from "./notes-app.js";

const start = () => startNotes({ DATA_DIR: folder() });
const titles = ({ text }) => Array.from(text.matchAll(/<h2 dir="auto">(.*?)</g), ([, title]) => title);

describe("accounts", () => {
  test("registering shows each problem, and keeps the name but never the password", async () => {
    const server = await start();
    const bad = await browserOf(server).enter("/register", 'a "b"', "short");
    expect(bad.status).toBe(400);
    for (const part of ["Use 2 to 40 letters", "at least 10 characters", 'value="a &quot;b&quot;"']) {
      expect(bad.text).toContain(part);
    }
    expect((await browserOf(server).enter("/register", "Büro")).text).toContain("Your account is ready.");
    const taken = await browserOf(server).enter("/register", "BU\u0308RO");
    expect(taken).toMatchObject({ status: 409, text: expect.stringContaining("That name is taken.") });
    expect(taken.text).not.toContain(PASSWORD);
  });

  test("signing in never leads to another site", async () => {
    const server = await start();
    await register(server, "demo");
    expect((await browserOf(server).enter("/sign-in?next=//example.com", "demo")).text).toContain("<title>Your notes");
  });

  test("signing in comes back to the page that asked for it, until there were too many tries", async () => {
    const client = await register(await start(), "demo");
    const note = await client.write("Mine");
    await client.submit("/sign-out");
    const signIn = (await client.get(note)).headers.location;
    const wrong = await client.enter(signIn, "demo", "wrong");
    expect(wrong).toMatchObject({ status: 401, text: expect.stringContaining("The name or the password is wrong.") });
    expect((await client.enter(signIn, " Demo ")).text).toContain("<title>Mine");

    const other = browserOf(client.server);
    await other.open("/sign-in");
    for (let tries = 2; tries < 10; tries++) await other.submit("/sign-in");
    const limited = await other.enter("/sign-in", "demo");
    expect(limited).toMatchObject({ status: 429, text: expect.stringContaining("Too many requests") });
  });
});

test("a note is written, edited and deleted, with each message shown once", async () => {
  const client = await register(await start(), "demo");
  const note = await client.write("<b>Bold</b>", "one\r\n</p><script>two");
  const page = await client.get(note);
  expect(page.text).toContain("Note created.");
  expect(page.text).toContain("one\n&lt;/p&gt;&lt;script&gt;two");
  expect(page.text).not.toContain("<b>");
  expect(page.headers["cache-control"]).toBe("no-store");
  expect((await client.get(note)).text).not.toContain("Note created.");
  await client.submit(`${note}/edit`, { title: "Plain", body: "", revision: "1" });
  expect(titles(await client.get("/notes"))).toEqual(["Plain"]);
  await client.submit(`${note}/delete`);
  expect((await client.get("/notes")).text).toContain("Nothing here yet");
  expect((await client.get(note)).status).toBe(404);
});

test("a refused edit keeps what was typed, and never overwrites another edit unasked", async () => {
  const client = await register(await start(), "demo");
  const note = await client.write("First");
  await client.submit(`${note}/edit`, { title: "From another tab", body: "", revision: "1" });
  const untitled = await client.submit(`${note}/edit`, { title: " ", body: "\nA </textarea>", revision: "1" });
  expect(untitled.status).toBe(400);
  for (const part of ["Give the note a title.", ">\n\nA &lt;/textarea&gt;</textarea>", 'name="revision" value="1"']) {
    expect(untitled.text).toContain(part);
  }
  const stale = await client.submit(`${note}/edit`, { title: "Mine", body: "", revision: "1" });
  expect(stale.status).toBe(409);
  for (const part of ["changed elsewhere", 'value="Mine"', 'name="revision" value="2"']) {
    expect(stale.text).toContain(part);
  }
  expect(titles(await client.get("/notes"))).toEqual(["From another tab"]);
});

test("search finds every word, in any case, with or without accents, and has no wildcards", async () => {
  const client = await register(await start(), "demo");
  await client.write("Crème brûlée", "100% cream");
  await client.write("Straße", "Οδός 1000 cream");
  const found = async (words) => titles(await client.get(`/notes?q=${encodeURIComponent(words)}`)).sort();
  for (const words of ["CREME", "cream brûlée", "100%"]) expect(await found(words)).toEqual(["Crème brûlée"]);
  for (const words of ["strasse", "ΟΔΟΣ"]) expect(await found(words)).toEqual(["Straße"]);
  for (const words of ["_", "!", "'--", "creme strasse", "x\0"]) expect(await found(words)).toEqual([]);
  expect(await found("cream")).toHaveLength(2);
});

test("a long list has pages, which keep the search", async () => {
  const client = await register(await start(), "demo");
  for (let count = 0; count < 25; count++) await client.write(`Note ${count}`);
  const [first, second] = [await client.get("/notes?q=note"), await client.get("/notes?q=note&page=2")];
  expect(first.text).toContain('href="/notes?q=note&amp;page=2"');
  expect(new Set([...titles(first), ...titles(second)]).size).toBe(25);
  expect(second.text).not.toContain('rel="next"');
});

test("a file comes back exactly, as a download, until it is removed", async () => {
  const client = await register(await start(), "demo");
  const note = await client.write("With a file");
  const bytes = Buffer.alloc(2_000_000, "00ff80", "hex");
  await client.submit(`${note}/files`, { file: new File([bytes], "Übersicht 1.html", { type: "text/html" }) });
  const [, file] = /href="([^"]+)">Übersicht 1.html/.exec((await client.get(note)).text);
  const download = await client.get(file);
  expect(download.bytes.equals(bytes)).toBe(true);
  expect(download.headers).toMatchObject({
    "content-type": "application/octet-stream",
    "content-disposition": expect.stringMatching(/^attachment;.*%C3%9Cbersicht%201.html/),
    "cache-control": expect.stringContaining("private"),
  });
  await client.submit(`${file}/delete`);
  expect((await client.get(file)).status).toBe(404);

  const large = await client.submit(`${note}/files`, { file: new File([Buffer.alloc(10_000_001)], "large") });
  expect(large).toMatchObject({ status: 400, text: expect.stringContaining("A file can be up to 10 MB.") });
  expect((await client.submit(`${note}/files`)).text).toContain("Choose a file.");
});

test("errors are pages in the app's layout, and assets need no session", async () => {
  const client = await register(await start(), "demo");
  for (const path of ["/nowhere", "/notes/%00", "/assets/none.css"]) {
    expect(await client.get(path)).toMatchObject({
      status: 404,
      text: expect.stringContaining("no such page · Notes"),
    });
  }
  const forged = await client.post("/notes/new", { title: "No token" });
  expect(forged).toMatchObject({ status: 403, text: expect.stringContaining("The form has expired") });
  expect(titles(await client.get("/notes"))).toEqual([]);
  const style = await browserOf(client.server).get("/assets/base.css");
  expect([style.status, style.headers["set-cookie"]]).toEqual([200, undefined]);
});
