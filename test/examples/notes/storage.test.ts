import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { check } from "cookoo-ts";
import Database from "libsql";
import { expect, test, vi } from "vitest";
import { folder } from "../../support/folder.js";
import { apiOf, browserOf, PASSWORD, register, startNotes } from "./notes-app.js";

test("the app can be imported without touching the disk, and check finds nothing", async () => {
  const root = folder();
  vi.stubEnv("DATA_DIR", join(root, "data"));
  const { default: app } = await import("../../../examples/notes/app.js");
  vi.unstubAllEnvs();
  expect(check(app)).toEqual([]);
  expect(readdirSync(root)).toEqual([]);
});

test("processes that start together on no data share one schema and one secret, which outlive them", async () => {
  const env = { DATA_DIR: join(folder(), "data") };
  const servers = await Promise.all([startNotes(env), startNotes(env)]);
  const client = await register(servers[0], "demo");
  client.server = servers[1];
  const note = await client.write("Kept");
  const { token } = await client.api();
  for (const { child } of servers) child.kill("SIGKILL");
  await Promise.all(servers.map(({ exited }) => exited));

  expect(statSync(env.DATA_DIR).mode & 0o077).toBe(0);
  const stored = readdirSync(env.DATA_DIR).map((name) => readFileSync(join(env.DATA_DIR, name), "latin1"));
  expect([PASSWORD, token, "Kept"].map((text) => stored.join().includes(text))).toEqual([false, false, true]);
  client.server = await startNotes(env);
  expect((await client.get(note)).text).toContain("<title>Kept");
});

function startOnVersion1(change = "") {
  const DATA_DIR = folder();
  const db = new Database(join(DATA_DIR, "notes.db"));
  db.exec(readFileSync(new URL("fixtures/version-1.sql", import.meta.url), "utf8") + change);
  db.close();
  return startNotes({ DATA_DIR });
}

test("a database from a later version is refused", async () => {
  const later = "insert into kysely_migration values ('9999-later', '2099-01-01T00:00:00.000Z')";
  await expect(startOnVersion1(later)).rejects.toThrow("9999-later is missing");
});

test("a version 1 database opens, with its password, token, note and file", async () => {
  const server = await startOnVersion1();
  expect((await browserOf(server).enter("/sign-in", "demo")).text).toContain("Crème brûlée");
  const api = apiOf(server, "notes_sample");
  const [{ id }] = (await api("GET", "/notes?q=creme")).json().notes;
  const [file] = (await api("GET", `/notes/${id}`)).json().files;
  expect((await api("GET", `/notes/${id}/files/${file.id}`)).text).toBe("150 °C");
});
