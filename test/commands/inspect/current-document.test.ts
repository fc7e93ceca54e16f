import { BearerAuth, SendOpenAPI } from "cookoo-ts/commands";
import { testClient } from "cookoo-ts/testing";
import { expect, test } from "vitest";
import { quietApp } from "../../support/app.js";

test("the served document follows a step that a group gets later", async () => {
  const app = quietApp();
  const api = app.registry.Group("/api");
  api.Route("GET /notes");
  app.registry.Route("GET /openapi.json").Does(SendOpenAPI).With({ app, title: "Notes", version: "1" });
  const client = testClient(app);
  const security = async () => (await client.get("/openapi.json")).json().paths["/api/notes"].get.security;
  expect(await security()).toBeUndefined();
  api.Does(BearerAuth);
  expect(await security()).toEqual([{ bearerAuth: [] }]);
});
