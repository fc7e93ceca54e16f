import { addCodec, HttpError, openapi } from "cookoo-ts";
import { Respond } from "cookoo-ts/commands";
import { xml } from "cookoo-ts/xml";
import { expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

const csv = { type: "text/csv", encode: (value) => Object.values(value).join(",") };

async function site(options = {}, codecs = [xml(), csv, { type: "application/cbor", decode: () => 1 }]) {
  const app = quietApp();
  for (const codec of codecs) addCodec(app.context, codec);
  app.registry
    .Route("GET /")
    .Does(Respond)
    .With({ content: { id: 1 }, ...options });
  const server = await listen(app);
  const ask = (accept?: string, path = "/") => send(server, path, { headers: accept === undefined ? {} : { accept } });
  return Object.assign(ask, { app });
}

const AS_JSON = ["application/json; charset=utf-8", '{"id":1}'];
const DOCUMENT = '<?xml version="1.0" encoding="UTF-8"?>\n<response><id>1</id></response>\n';

test.each([
  [undefined, AS_JSON],
  ["", AS_JSON],
  ["*/*", AS_JSON],
  ["application/*", AS_JSON],
  ["Application/JSON; charset=UTF-8", AS_JSON],
  ["application/json, text/plain, */*", AS_JSON],
  ["text/html,application/xhtml+xml,application/xml;q=0.9,image/avif,image/webp,*/*;q=0.8", AS_JSON],
  ["text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2", AS_JSON],
  ["application/xml", ["application/xml; charset=utf-8", DOCUMENT]],
  ["application/json;q=0, */*", ["application/xml; charset=utf-8", DOCUMENT]],
  ["text/xml", ["text/xml; charset=utf-8", DOCUMENT]],
  ["application/json;q=0.5, text/csv", ["text/csv", "1"]],
  ["text/plain", ["text/plain; charset=utf-8", '{\n  "id": 1\n}']],
])("Accept: %s", async (accept, expected) => {
  const { headers, text } = await (await site())(accept);
  expect([headers["content-type"], text]).toEqual(expected);
  expect(headers.vary).toBe("Accept");
});

test.each(["image/png", "text/html", "application/cbor", "nonsense"])("%s is a 406 with the offers", async (accept) => {
  const { status, text, headers } = await (await site())(accept);
  expect([status, headers.vary]).toEqual([406, "Accept"]);
  expect(text).toContain("application/json, application/xml, text/csv, text/plain");
});

test("types limits the offers, and its first is the default", async () => {
  const ask = await site({ types: ["application/atom+xml", "application/ld+json"], responseCode: 201 });
  expect(await ask()).toMatchObject({ status: 201, text: DOCUMENT });
  expect((await ask("application/ld+json")).headers["content-type"]).toBe("application/ld+json; charset=utf-8");
  expect((await ask("text/plain")).status).toBe(406);
});

test("a type with no codec is the program's fault", async () => {
  const ask = await site({ types: ["application/json", "application/xml"] }, []);
  expect((await ask()).status).toBe(500);
  expect(ask.app.logs.at(-1).message).toContain("no codec that writes application/xml");
});

test("a codec that is added later is offered", async () => {
  const ask = await site({}, []);
  expect((await ask("text/csv")).status).toBe(406);
  addCodec(ask.app.context, csv);
  expect((await ask("text/csv")).text).toBe("1");
});

test("an envelope is a key or a function, and text has none", async () => {
  const keyed = await site({ content: "hi", envelope: "data" });
  expect((await keyed()).json()).toEqual({ data: "hi" });
  expect((await keyed("application/xml")).text).toContain("<response><data>hi</data></response>");
  expect((await keyed("text/plain")).text).toBe("hi");
  const made = await site({ envelope: (data, cxt) => ({ data, route: cxt.get("route.Name") }) });
  expect((await made()).json()).toEqual({ data: { id: 1 }, route: "GET /" });
});

test("an error route keeps its status, whatever the client accepts", async () => {
  const ask = await site();
  ask.app.registry.Route("GET /gone").Does(() => new HttpError(410));
  ask.app.registry.Route("@error").Does(Respond).With({ content: "gone" });
  expect(await ask("image/png", "/gone")).toMatchObject({ status: 410, text: '"gone"' });
});

test("OpenAPI has each type on offer, and the envelope", async () => {
  const { app } = await site({ types: ["application/json", "text/plain"], envelope: "data" });
  const { content } = openapi(app, { title: "A", version: "1" }).paths["/"].get.responses[200];
  expect(Object.keys(content)).toEqual(["application/json", "text/plain"]);
  expect(content["application/json"].schema).toMatchObject({ type: "object", required: ["data"] });
});
