import { anything } from "cookoo-ts";
import { SendJSON } from "cookoo-ts/commands";
import { expect, test } from "vitest";
import { listen, quietApp } from "../support/app.js";
import { send } from "../support/client.js";

const JSON_TYPE = "application/json";
const FORM = "application/x-www-form-urlencoded";

test.each([
  ["post:user.email", JSON_TYPE, '{"user":{"email":"a@b.c"}}', "a@b.c"],
  ["post:user.email", JSON_TYPE, '{"user":{"email":"path"},"user.email":"exact"}', "exact"],
  ["post:items.1.count", JSON_TYPE, '{"items":[{"count":1},{"count":2}]}', 2],
  ["post:user.tags[]", JSON_TYPE, '{"user":{"tags":"a"}}', ["a"]],
  ["post:user.email", JSON_TYPE, '{"user":null}', "none"],
  ["post:user.length", JSON_TYPE, '{"user":["a"]}', "none"],
  ["post:user.length", JSON_TYPE, '{"user":"Ada"}', "none"],
  ["post:user.constructor", JSON_TYPE, '{"user":{}}', "none"],
  ["post:user.email", FORM, "user[email]=path", "path"],
  ["post:user.email", FORM, "user[email]=path&user.email=exact", "exact"],
  ["post:user.tags[]", FORM, "user[tags][]=a&user[tags][]=b", ["a", "b"]],
])("%s reads the %s body %s", async (from, type, body, expected) => {
  const app = quietApp();
  app.registry.Route("POST /").Does(SendJSON).Using("content", anything).From(from).WithDefault("none");
  const reply = await send(await listen(app), "/", { method: "POST", body, headers: { "content-type": type } });
  expect(reply.json()).toEqual(expected);
});
