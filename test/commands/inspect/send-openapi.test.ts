import { createHash } from "node:crypto";
import { cookoo, openapi } from "cookoo-ts";
import { SendAPIDocs, SendOpenAPI } from "cookoo-ts/commands";
import { testClient } from "cookoo-ts/testing";
import { expect, test } from "vitest";
import { z } from "zod";
import { folder } from "../../support/folder.js";

const info = { title: "Notes <b>", version: "1" };

function documented() {
  const app = cookoo();
  app.registry
    .Route("GET /openapi.json")
    .Does(SendOpenAPI)
    .With({ app, ...info });
  app.registry
    .Route("GET /docs")
    .Does(SendAPIDocs)
    .With({ app, ...info, link: "openapi.json" });
  const schema = z.object({ "<b>": z.enum(["<b>"]).describe("<b>") });
  app.registry
    .Route("POST /notes", "<script>")
    .Does(() => {})
    .Using("note", schema)
    .From("post:");
  return app;
}

test("serves the document, with routes that were added later", async () => {
  const app = documented();
  await testClient(app).get("/openapi.json");
  app.registry.Route("GET /late");
  expect((await testClient(app).get("/openapi.json")).json()).toEqual(openapi(app, info));
});

test("a mounted app's document says where it is", async () => {
  const outer = cookoo();
  outer.registry.Mount("/v1", documented());
  const { servers, paths } = (await testClient(outer).get("/v1/openapi.json")).json();
  expect([servers, "/notes" in paths]).toEqual([[{ url: "/v1" }], true]);
});

test("the page loads nothing, keeps text as text, and allows only its own style sheet", async () => {
  const { text, headers } = await testClient(documented()).get("/docs");
  expect(text).toContain("&lt;script&gt;");
  expect(text).not.toMatch(/<script|<b>|<link|src=|https?:/);
  const hash = createHash("sha256")
    .update(/<style>(.*)<\/style>/.exec(text)[1])
    .digest("base64");
  expect(headers.get("content-security-policy")).toContain(`default-src 'none'; style-src 'sha256-${hash}'`);
});

test("Swagger UI's route serves its assets from a given folder, and no other file", async () => {
  const swaggerUI = folder({
    "swagger-ui.css": "p {}",
    "swagger-ui-bundle.js": "",
    "favicon-32x32.png": "",
    "a.txt": "a",
  });
  const app = cookoo();
  app.registry
    .Route("GET /docs")
    .Does(SendAPIDocs)
    .With({ app, ...info, swaggerUI });
  const style = await testClient(app).get("/docs?asset=swagger-ui.css");
  expect([style.text, style.headers.get("content-type")]).toEqual(["p {}", "text/css; charset=utf-8"]);
  expect((await testClient(app).get("/docs?asset=a.txt")).text).toContain("<title>Notes &lt;b&gt; API</title>");
});

test("a licence, servers and tags reach the document and the pages", async () => {
  const app = documented();
  const more = {
    ...info,
    license: { name: "MIT" },
    servers: [{ url: "https://api.example.com/v1" }],
    tags: [{ name: "Writing", paths: ["/notes"] }],
  };
  app.registry
    .Route("GET /more.json")
    .Does(SendOpenAPI)
    .With({ app, ...more });
  app.registry
    .Route("GET /more")
    .Does(SendAPIDocs)
    .With({ app, ...more });
  app.registry
    .Route("GET /try")
    .Does(SendAPIDocs)
    .With({ app, ...more, swaggerUI: true });
  const client = testClient(app);
  expect((await client.get("/more.json")).json()).toEqual(openapi(app, more));
  expect((await client.get("/openapi.json")).json()).toEqual(openapi(app, info));
  expect((await client.get("/more")).text).toContain("<h2>Writing</h2>");
  expect((await client.get("/try")).headers.get("content-security-policy")).toMatch(
    /connect-src 'self' https:\/\/api.example.com$/,
  );
});
