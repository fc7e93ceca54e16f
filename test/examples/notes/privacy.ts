import { expect } from "vitest";
import app from "../../../examples/notes/app.js";
import { apiOf, browserOf, register } from "./notes-app.js";

/** Asks every route of the app, a later one too, for one user's things: as another user, and as a guest. */
export async function expectPrivacy(server) {
  const [owner, other, guest] = [await register(server, "owner"), await register(server, "other"), browserOf(server)];
  const [ownerApi, otherApi, guestApi] = [await owner.api(), await other.api(), apiOf(server, "none")];
  const { id } = (await ownerApi("POST", "/notes", { title: "private title", body: "private body" })).json();
  const upload = { file: new File(["private bytes"], "private name") };
  const file = (await ownerApi("POST", `/notes/${id}/files`, upload)).json().id;
  await owner.submit("/tokens", { label: "private label" });
  const tokens = async () => (await owner.get("/tokens")).text.match(/(?<=\/tokens\/)[\w-]+/g);
  const state = async () => [(await ownerApi("GET", `/notes/${id}`)).json(), await tokens()];
  const before = await state();
  const [token] = await tokens();
  const othersNote = (await otherApi("POST", "/notes", { title: "Other" })).json().id;
  await guest.open("/sign-in");

  const names = app.registry.routes().map(({ name }) => name);
  const asked = names.filter((name) => !/^@|\*|sign-|register|docs|openapi/.test(name));
  expect(asked.length).toBeGreaterThan(20);
  const fields = { title: "Changed", body: "Changed", label: "Changed", id, note: id };
  for (const name of asked) {
    const [method, pattern] = name.split(" ");
    // A file is also asked for through a note that the asker does own.
    const owners = pattern.includes(":file") ? [id, othersNote] : [pattern.startsWith("/tokens") ? token : id];
    const content = pattern.endsWith("/files") ? { file: new File(["x"], "x") } : fields;
    for (const path of owners.map((each) => pattern.replace(":id", each).replace(":file", file))) {
      const ask = (client, api) => {
        if (path.startsWith("/api/")) return api(method, path.slice(4), method === "GET" ? undefined : content);
        return method === "GET" ? client.get(path) : client.submit(path, content);
      };
      const [asOther, asGuest] = [await ask(other, otherApi), await ask(guest, guestApi)];
      expect(asOther.text + asGuest.text, name).not.toContain("private");
      if (!pattern.includes(":")) continue;
      expect(asOther.status, name).toBe(404);
      expect([303, 401], name).toContain(asGuest.status);
    }
  }
  expect((await otherApi("GET", "/notes?q=private")).json().notes).toEqual([]);
  expect((await other.get("/notes?q=private")).text).toContain("No notes found");
  expect(await state()).toEqual(before);
  expect((await owner.get(`/notes/${id}/files/${file}`)).text).toBe("private bytes");
}
