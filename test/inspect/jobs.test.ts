import { check, command, explain, localPath, openapi, text, trusted } from "cookoo-ts";
import { Background } from "cookoo-ts/commands";
import { expect, test } from "vitest";
import { quietApp } from "../support/app.js";

const Open = command({ name: "Open", params: { file: trusted(text) }, fails: [409], run() {} });
const Make = command({ name: "Make", params: {}, run: () => "made" });

function appOf(start) {
  const app = quietApp();
  start(app.registry.Route("POST /").Does(Make, "file").Does(Background).With({ route: "@open" }));
  app.registry.Route("@open").Does(Open).Takes("cxt:file");
  return app;
}

test.each([
  [[], (step) => step.Takes("cxt:file")],
  [[], (step) => step.Using("file", localPath).From("query:file")],
  [["untrusted-param"], (step) => step.Takes("query:file")],
  [["unset-context-key"], (step) => step],
  [["unknown-route"], (step) => step.With({ route: "@opne" })],
])("check follows only the named values into a job: %j (%#)", (codes, start) => {
  expect(check(appOf(start)).map(({ code }) => code)).toEqual(codes);
});

test("explain lists a job, and OpenAPI leaves it out of the request", () => {
  const app = appOf((step) => step.Takes("cxt:file"));
  expect(explain(app, "POST /").runs.map(({ name }) => name)).toEqual(["POST /", "@open"]);
  const { responses } = openapi(app, { title: "Test", version: "1" }).paths["/"].post;
  expect(Object.keys(responses)).toEqual(["204", "503", "default"]);
});
