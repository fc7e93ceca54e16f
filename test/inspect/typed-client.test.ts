import { symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Validator } from "@seriousme/openapi-schema-validator";
import openapiTS, { astToString } from "openapi-typescript";
import { expect, test } from "vitest";
import { register, startNotes } from "../examples/notes/notes-app.js";
import { folder } from "../support/folder.js";
import { COOKOO, launch, root } from "../support/program.js";

const CLIENT = `
import createClient from "openapi-fetch";
import type { paths } from "./api.js";

const { GET, POST, DELETE } = createClient<paths>({
  baseUrl: process.env.NOTES_URL,
  headers: { authorization: "Bearer " + process.env.NOTES_TOKEN },
});

const { data: created } = await POST("/api/notes", { body: { title: "Tea", body: "Green" } });
const path = { id: created?.id ?? "" };
const { data: read } = await GET("/api/notes/{id}", { params: { path } });
const { data: found } = await GET("/api/notes", { params: { query: { q: "tea", page: 1 } } });
const { response } = await DELETE("/api/notes/{id}", { params: { path } });
const revision: number | undefined = read?.revision;
console.log(JSON.stringify([read?.title, revision, found?.notes[0]?.excerpt, response.status]));

export function refusedByTheCompiler() {
  // @ts-expect-error: a note needs a title
  POST("/api/notes", { body: { body: "Green" } });
  // @ts-expect-error: a page is a number
  GET("/api/notes", { params: { query: { page: "one" } } });
  // @ts-expect-error: a note has no such member
  return read?.colour;
}
`;

test("the notes app's document is valid, and a client typed from it calls the running app", async () => {
  const args = ["openapi", "examples/notes/app.ts"];
  const { stdout } = await launch(COOKOO, { args, env: { DATA_DIR: folder() } }).exited;
  expect(await new Validator().validate(JSON.parse(stdout))).toEqual({ valid: true });

  const compilerOptions = { strict: true, module: "nodenext", target: "es2023", types: ["node"], skipLibCheck: true };
  const project = folder({
    "client.ts": CLIENT,
    "package.json": '{ "type": "module" }',
    "tsconfig.json": JSON.stringify({ compilerOptions, files: ["client.ts"] }),
  });
  symlinkSync(join(root, "node_modules"), join(project, "node_modules"));
  writeFileSync(join(project, "api.d.ts"), astToString(await openapiTS(JSON.parse(stdout))));
  const compiled = await launch("node_modules/typescript-latest/bin/tsc", { args: ["-p", project] }).exited;
  expect(compiled).toMatchObject({ code: 0, stdout: "" });

  const server = await startNotes({ DATA_DIR: folder() });
  const { token } = await (await register(server, "demo")).api();
  const called = await launch(join(project, "client.js"), { env: { NOTES_URL: server.url, NOTES_TOKEN: token } })
    .exited;
  expect(called).toMatchObject({ code: 0, stdout: '["Tea",1,"Green",204]\n' });
});
