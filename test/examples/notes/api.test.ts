import { Validator } from "@seriousme/openapi-schema-validator";
import { expect, test } from "vitest";
import { Attachment, Found, Note } from "../../../examples/notes/schemas.js";
import { send } from "../../support/client.js";
import { folder } from "../../support/folder.js";
import { register, startNotes } from "./notes-app.js";

const start = () => startNotes({ DATA_DIR: folder() });

test("a token reads and changes notes, in the shapes that the commands declare", async () => {
  const api = await (await register(await start(), "demo")).api();
  const created = await api("POST", "/notes", { title: "Tea", body: "Green" });
  expect(created.status).toBe(201);
  const note = `/notes/${Note.strict().parse(created.json()).id}`;
  const changed = Note.strict().parse((await api("PATCH", note, { title: "Coffee" })).json());
  expect(changed).toMatchObject({ title: "Coffee", body: "Green", revision: 2 });
  expect((await api("PATCH", note, { body: "Black", revision: 1 })).json().code).toBe("edit-conflict");

  const file = Attachment.strict().parse((await api("POST", `${note}/files`, { file: new File([], "empty") })).json());
  expect((await api("GET", note)).json()).toEqual({ ...changed, files: [file] });
  expect(await api("GET", `${note}/files/${file.id}`)).toMatchObject({ status: 200, text: "" });
  const { notes } = Found.strict().parse((await api("GET", "/notes?q=coffee")).json());
  expect(notes).toMatchObject([{ excerpt: "Green", fileCount: 1 }]);

  expect((await api("DELETE", `${note}/files/${file.id}`)).status).toBe(204);
  expect((await api("DELETE", note)).status).toBe(204);
  expect((await api("GET", note)).json()).toMatchObject({ status: 404, code: "not-found" });
  const { errors } = (await api("POST", "/notes", { title: {}, body: "\0" })).json();
  expect(errors.map(({ source }) => source)).toEqual(["post:title", "post:body"]);
});

test("a token is shown once and works until it is revoked, and a session is no token", async () => {
  const client = await register(await start(), "demo");
  const api = await client.api();
  const { text } = await client.get("/tokens");
  expect(text).not.toContain(api.token);
  expect((await api("GET", "/notes")).status).toBe(200);
  await client.submit(/\/tokens\/[\w-]+\/revoke/.exec(text)[0]);
  expect((await api("GET", "/notes")).json().code).toBe("invalid-token");
  expect((await client.get("/api/notes")).json().code).toBe("unauthenticated");
});

test("the OpenAPI document is valid, and says what each API route needs and gives", async () => {
  const server = await start();
  const document = (await send(server, "/api/openapi.json")).json();
  expect(await new Validator().validate(structuredClone(document))).toEqual({ valid: true });
  const operations = Object.entries(document.paths).flatMap(([path, item]) =>
    path.startsWith("/notes") ? Object.values(item) : [],
  );
  expect(document.servers).toEqual([{ url: "/api" }]);
  expect(operations).toHaveLength(8);
  for (const { security, responses } of operations) {
    expect(security).toEqual([{ bearerAuth: [] }]);
    const json = (responses[200] ?? responses[201] ?? responses[204]).content?.["application/json"];
    if (json) expect(json.schema).toHaveProperty("properties");
  }
  expect((await send(server, "/api/docs")).text).toContain("Changes a note");
});
