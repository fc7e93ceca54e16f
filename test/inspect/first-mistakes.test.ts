import { check } from "cookoo-ts";
import { SendJSON, ServeFiles } from "cookoo-ts/commands";
import { testClient } from "cookoo-ts/testing";
import { expect, test } from "vitest";
import { quietApp } from "../support/app.js";
import { folder } from "../support/folder.js";

test("a source without its colon is pointed out", () => {
  const app = quietApp();
  app.registry.Route("POST /").Does(SendJSON).Using("content").From("post");
  expect(check(app)[0].message).toContain('Did you mean the datasource, "post:"?');
});

test("a forgotten removePrefix shows in the debug log", async () => {
  const app = quietApp();
  const directory = folder({ "a.css": "" });
  app.registry.Route("GET /assets/**").Does(ServeFiles).With({ directory });
  await testClient(app).get("/assets/a.css");
  expect(app.logs[0]).toEqual({
    level: "debug",
    message: `ServeFiles: there is no file "assets/a.css" in ${directory}.`,
  });
});
