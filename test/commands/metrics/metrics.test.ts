import { PassThrough } from "node:stream";
import { Flush, SendEvents } from "cookoo-ts/commands";
import { RecordMetrics, SendMetrics } from "cookoo-ts/metrics";
import { Counter, Registry, register } from "prom-client";
import { expect, test } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";
import { eventually, openStream } from "../live/event-client.js";

async function measured(params = { metrics: new Registry() }) {
  const app = quietApp();
  app.registry.Route("@before").Does(RecordMetrics).With(params);
  app.registry.Route("GET /metrics").Does(SendMetrics).With({ metrics: params.metrics });
  app.registry.Route("* /notes/:id").Does(Flush, "note");
  app.registry.Route("GET /broken").Does(() => Promise.reject(new Error("broken")));
  app.registry
    .Route("GET /events")
    .Does(SendEvents)
    .With({ events: () => new PassThrough() });
  const server = await listen(app);
  const lines = async (start) =>
    (await send(server, "/metrics")).text
      .split("\n")
      .filter((line) => line.startsWith(start) && !/"\/metrics/.test(line));
  return { server, lines };
}

test("requests are labelled by pattern, whatever the paths and methods that clients send", async () => {
  const { server, lines } = await measured();
  for (const path of ["/notes/1", "/notes/2?a=1", "/nothing", "/else", "/broken"]) await send(server, path);
  for (const method of ["PURGE", "MKCOL"]) await send(server, "/notes/3", { method });
  await eventually(async () =>
    expect((await lines("http_request_duration_seconds_count")).map((line) => line.slice(35)).sort()).toEqual([
      '{method="GET",route="",status_code="404"} 2',
      '{method="GET",route="/broken",status_code="500"} 1',
      '{method="GET",route="/notes/:id",status_code="200"} 2',
      '{method="_OTHER",route="/notes/:id",status_code="200"} 2',
    ]),
  );
});

test("a request is in flight until its client leaves", async () => {
  const { server, lines } = await measured();
  const stream = await openStream(server, "/events");
  // The scrape counts itself.
  expect(await lines("http_requests_in_flight")).toEqual(["http_requests_in_flight 2"]);
  stream.leave();
  await eventually(async () => expect(await lines("http_requests_in_flight")).toEqual(["http_requests_in_flight 1"]));
});

test("steps are timed on request, in the buckets given", async () => {
  const { server, lines } = await measured({ metrics: new Registry(), steps: true, bucketSeconds: [600] });
  await send(server, "/notes/1");
  expect(await lines('cookoo_step_duration_seconds_bucket{le="600",route="* ')).toEqual([
    'cookoo_step_duration_seconds_bucket{le="600",route="* /notes/:id",step="note"} 1',
  ]);
});

test("two apps share the global registry with the program's own metrics, and survive its clearing", async () => {
  const [first, second] = [await measured({}), await measured({})];
  await send(first.server, "/notes/1");
  register.clear();
  new Counter({ name: "orders_total", help: "Orders." }).inc(3);
  await send(first.server, "/notes/1");
  const { headers, text } = await send(second.server, "/metrics");
  expect(headers["content-type"]).toBe("text/plain; version=0.0.4; charset=utf-8");
  expect(text).toContain("orders_total 3");
  expect(text).toContain("# TYPE http_request_duration_seconds histogram");
});

test("a request counts once, however many steps record it", async () => {
  const metrics = new Registry();
  const app = quietApp();
  const steps = { metrics, steps: true };
  app.registry.Route("@before").Does(RecordMetrics).With({ metrics });
  app.registry.Route("GET /").Does(RecordMetrics).With(steps).Does(RecordMetrics).With(steps).Does(Flush);
  await send(await listen(app), "/");
  await eventually(async () => expect(await metrics.metrics()).toContain("http_requests_in_flight 0"));
  expect(await metrics.metrics()).toContain('seconds_count{method="GET",route="/",status_code="200"} 1');
  expect(await metrics.metrics()).toContain('seconds_count{route="GET /",step="Flush"} 1');
});

test("a prefix goes before every name, and buckets are put in order", async () => {
  const params = { metrics: new Registry(), prefix: "shop_", steps: true, bucketSeconds: [900, 600, 600] };
  const { server, lines } = await measured(params);
  await send(server, "/notes/1");
  expect((await lines("# TYPE")).map((line) => line.split(" ")[2]).sort()).toEqual([
    "shop_cookoo_step_duration_seconds",
    "shop_http_request_duration_seconds",
    "shop_http_requests_in_flight",
  ]);
  const buckets = (await lines("shop_cookoo_step_duration_seconds_bucket")).filter((line) => line.includes("note"));
  expect(buckets.map((line) => line.replace(/.*le="(.*?)".* /, "$1:"))).toEqual(["600:1", "900:1", "+Inf:1"]);
});
