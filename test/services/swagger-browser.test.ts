import { int } from "cookoo-ts";
import { BearerAuth, SecureHeaders, SendAPIDocs, SendJSON } from "cookoo-ts/commands";
import { expect, onTestFinished, test } from "vitest";
import { listen, quietApp } from "../support/app.js";
import { startBrowser } from "../support/browser.js";

test("Swagger UI sends an authorised request to a mounted app, and loads nothing from another site", async () => {
  const [site, api] = [quietApp(), quietApp()];
  const users = { byToken: (token) => (token === "sesame" ? { id: 1 } : undefined) };
  api.registry
    .Route("GET /notes/:id", "Reads a note </script><script>document.title = 'broken'</script>")
    .Named("readNote")
    .Does(BearerAuth)
    .With({ users })
    .Does((_, { id }) => ({ id, title: "Buy milk" }), "note")
    .Using("id", int)
    .From("path:id")
    .Does(SendJSON)
    .Using("content")
    .From("cxt:note");
  api.registry
    .Route("GET /docs")
    .Does(SendAPIDocs)
    .With({ app: api, title: "Notes", version: "1.0.0", swaggerUI: true, link: "openapi.json" });
  site.registry.Route("@before").Does(SecureHeaders);
  site.registry.Mount("/v1", api);
  const server = await listen(site);
  const browser = await startBrowser();
  onTestFinished(() => browser.close());
  const page = await browser.newPage();
  const [origins, complaints] = [new Set(), [] as string[]];
  page.on("request", (request) => origins.add(new URL(request.url()).origin));
  page.on("console", (message) => message.type() === "error" && complaints.push(message.text()));
  page.on("pageerror", (error) => complaints.push(error.message));

  await page.goto(`${server.url}/v1/docs`);
  await page.locator(".scheme-container .authorize").click();
  await page.locator(".auth-container input").fill("sesame");
  await page.locator(".auth-btn-wrapper .authorize").click();
  await page.locator(".auth-btn-wrapper .btn-done").click();
  await page.locator("#operations-default-readNote .opblock-summary-method").click();
  await page.getByRole("button", { name: "Try it out" }).click();
  await page.getByPlaceholder("id").fill("7");
  await page.getByRole("button", { name: "Execute" }).click();
  const shown = await page.locator(".live-responses-table .highlight-code pre").textContent();
  expect(JSON.parse(shown)).toEqual({ id: 7, title: "Buy milk" });
  expect([await page.title(), [...origins], complaints]).toEqual(["Notes API", [server.url], []]);
});
