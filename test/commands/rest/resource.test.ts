import { command, int, list, optional, provided, text, urlFor } from "cookoo-ts";
import { Resource } from "cookoo-ts/commands";
import { expect, test } from "vitest";
import { z } from "zod";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

async function caller(app) {
  const server = await listen(app);
  return (method, path, body) =>
    send(server, path, { method, body: body && JSON.stringify(body), headers: { "content-type": "application/json" } });
}

test("an object's methods become REST routes", async () => {
  class Notes {
    items = new Map();
    list = () => [...this.items.values()];
    create(_, { body }) {
      return this.replace(_, { id: `n ${this.items.size}`, body });
    }
    read = (_, { id }) => this.items.get(id);
    update = (_, { id, body }) => this.items.has(id) && Object.assign(this.items.get(id), body);
    replace = (_, { id, body }) => this.items.set(id, { ...body, id }).get(id);
    delete = (_, { id }) => this.items.delete(id);
    updateAll = (_, { body }) => this.list().map((item) => Object.assign(item, body));
    replaceAll() {}
    deleteAll = () => this.items.clear();
  }
  const app = quietApp();
  Resource(app.registry.Group("/api"), "/notes", new Notes(), { named: "notes" });
  const call = await caller(app);

  const created = await call("POST", "/api/notes", { a: 1 });
  const at = created.headers.location;
  expect([created.status, at]).toEqual([201, urlFor(app.registry, "notes.read", { id: "n 0" })]);
  expect((await call("PATCH", at, { b: 2 })).json()).toEqual({ id: "n 0", a: 1, b: 2 });
  expect((await call("PUT", at, { c: 3 })).json()).toEqual({ id: "n 0", c: 3 });
  await call("PATCH", "/api/notes", { c: 4 });
  expect((await call("GET", "/api/notes")).json()).toEqual([{ id: "n 0", c: 4 }]);
  const statuses = [];
  for (const [method, path = at] of [
    ["GET"],
    ["DELETE"],
    ["DELETE"],
    ["GET"],
    ["PATCH"],
    ["POST"],
    ["PUT", "/api/notes"],
    ["DELETE", "/api/notes"],
  ]) {
    statuses.push((await call(method, path)).status);
  }
  expect(statuses).toEqual([200, 204, 404, 404, 404, 405, 204, 204]);
});

test("a declared command's parameters come from the path, the query or the body, unless `from` says otherwise", async () => {
  const echo = (params) => command({ params: { ...params, user: text, shelf: text }, run: (_, given) => given });
  const app = quietApp();
  app.context.put("user", "signed-in");
  const commands = { list: echo({ tag: optional(list(text)) }), replace: echo({ id: int, title: text }) };
  Resource(app.registry, "/:shelf/books", commands, { from: { user: "cxt:user" } });
  const call = await caller(app);
  const common = { user: "signed-in", shelf: "s" };
  expect((await call("GET", "/s/books?tag=a&tag=b&user=forged")).json()).toEqual({ tag: ["a", "b"], ...common });
  expect((await call("PUT", "/s/books/7", { id: 8, title: "T", user: "forged" })).json()).toEqual({
    id: 7,
    title: "T",
    ...common,
  });
  expect((await call("PUT", "/s/books/x", {})).json().errors.map(({ source }) => source)).toEqual([
    "path:id",
    "post:title",
  ]);
});

test("a group's capture comes from the path, whatever the client sends", async () => {
  const app = quietApp();
  const commands = {
    list: command({ params: { org: text }, run: (_, { org }) => [org] }),
    read: (_, { org, id }) => [org, id],
  };
  Resource(app.registry.Group("/orgs/{org:slug}"), "/notes", commands);
  const call = await caller(app);
  expect((await call("GET", "/orgs/mine/notes?org=theirs")).json()).toEqual(["mine"]);
  expect((await call("GET", "/orgs/mine/notes/1?org=theirs")).json()).toEqual(["mine", "1"]);
});

test("a list may be nullable, and null can clear a field", async () => {
  const app = quietApp();
  Resource(app.registry, "/notes", {
    list: command({ params: { ids: z.array(z.string()).nullish() }, run: (_, { ids }) => ids }),
    update: command({ params: { due: z.string().nullish() }, run: (_, params) => params }),
  });
  const call = await caller(app);
  expect((await call("GET", "/notes?ids=1&ids=2")).json()).toEqual(["1", "2"]);
  expect((await call("PATCH", "/notes/1", { due: null })).json()).toEqual({ due: null });
});

test("a provided parameter comes from the group's offer, and never from the path, the query or the body", async () => {
  const app = quietApp();
  app.context.put("user", "ada");
  const Show = command({ params: { user: provided(), role: optional(provided()) }, run: (_, params) => params });
  Resource(app.registry.Group("/:role").Offers("cxt:user"), "/notes", { list: Show, create: Show });
  const call = await caller(app);
  expect((await call("GET", "/admin/notes?user=bob&role=admin")).json()).toEqual({ user: "ada" });
  expect((await call("POST", "/admin/notes", { user: "bob", role: "admin" })).json()).toEqual({ user: "ada" });
});
