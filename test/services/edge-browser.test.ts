import { PassThrough } from "node:stream";
import { addCodec, exchange, HttpError } from "cookoo-ts";
import { Compress, Cors, ETag, Flush, Respond, SecureHeaders } from "cookoo-ts/commands";
import { xml } from "cookoo-ts/xml";
import { afterAll, beforeAll, expect, test } from "vitest";
import { listen, quietApp } from "../support/app.js";
import { startBrowser } from "../support/browser.js";

let browser: Awaited<ReturnType<typeof startBrowser>>;
beforeAll(async () => {
  browser = await startBrowser();
});
afterAll(() => browser.close());

/** A tab on a blank site of its own. */
async function blankSite() {
  const app = quietApp();
  app.registry.Route("GET /").Does(Flush).With({ content: "<p>", contentType: "text/html" });
  const page = await browser.newPage();
  await page.goto((await listen(app)).url);
  return page;
}

test("a page reads a route with Cors, and its errors, only from a listed origin", async () => {
  const [friend, stranger] = [await blankSite(), await blankSite()];
  const app = quietApp();
  app.registry
    .Route("PUT /note")
    .Does(Cors)
    .With({ origins: [friend.url()], credentials: true })
    .Does(() => new HttpError(409));
  const { url } = await listen(app);
  const put = (address) =>
    fetch(address, { method: "PUT", credentials: "include", headers: { authorization: "x" } }).then(
      ({ status }) => status,
      () => "blocked",
    );
  expect(await friend.evaluate(put, new URL("/note", url).href)).toBe(409);
  expect(await stranger.evaluate(put, new URL("/note", url).href)).toBe("blocked");
});

test("only the script with the nonce runs, and it gets a compressed event at once", async () => {
  const app = quietApp();
  const html = (nonce) => `<script>window.ran = true</script>
    <script nonce="${nonce}">new EventSource("/events").onmessage = ({ data }) => (document.title = data)</script>`;
  const events = new PassThrough();
  events.write("data: first\n\n");
  app.registry
    .Route("@before")
    .Does(Compress)
    .Does(SecureHeaders, "nonce")
    .With({ contentSecurityPolicy: "default-src 'self'; script-src 'nonce-{nonce}'" });
  app.registry.Route("GET /").Does((cxt) => Flush(cxt, { content: html(cxt.get("nonce")), contentType: "text/html" }));
  app.registry.Route("GET /events").Does(Flush).With({ content: events, contentType: "text/event-stream" });
  const page = await browser.newPage();
  const stream = page.waitForResponse(/events/);
  await page.goto((await listen(app)).url);
  await expect.poll(() => page.title(), { timeout: 20_000 }).toBe("first");
  expect((await stream).headers()["content-encoding"]).toBe("br");
  expect(await page.evaluate("window.ran")).toBeUndefined();
});

test("the address bar gets JSON, and a reload revalidates the compressed reply", async () => {
  const app = quietApp();
  const statuses = [];
  const content = { text: "note ".repeat(500) };
  addCodec(app.context, xml());
  app.registry
    .Route("GET /")
    .Does((cxt) => cxt.defer(() => statuses.push(exchange(cxt).reply.status)))
    .Does(Compress)
    .Does(ETag)
    .Does(Respond)
    .With({ content });
  const page = await browser.newPage();
  await page.goto((await listen(app)).url);
  await page.reload();
  expect(JSON.parse(await page.textContent("pre"))).toEqual(content);
  await expect.poll(() => statuses).toEqual([200, 304]);
});
