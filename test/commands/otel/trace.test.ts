import { PassThrough } from "node:stream";
import { setImmediate as tick } from "node:timers/promises";
import { context, propagation, SpanKind, SpanStatusCode, trace } from "@opentelemetry/api";
import { AsyncLocalStorageContextManager } from "@opentelemetry/context-async-hooks";
import { RPCType, setRPCMetadata, suppressTracing, W3CTraceContextPropagator } from "@opentelemetry/core";
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-base";
import { createFetchHandler, int } from "cookoo-ts";
import { Flush } from "cookoo-ts/commands";
import { Trace } from "cookoo-ts/otel";
import { beforeEach, expect, test, vi } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";

const exporter = new InMemorySpanExporter();
trace.setGlobalTracerProvider(new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }));
context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
propagation.setGlobalPropagator(new W3CTraceContextPropagator());
beforeEach(() => exporter.reset());

const [TRACE, PARENT] = ["1234567890abcdef".repeat(2), "abcdef1234567890"];
const traceparent = `00-${TRACE}-${PARENT}-01`;
const idOf = (span) => span.spanContext().spanId;

function tracedApp(params = {}) {
  const app = quietApp();
  app.registry.Route("@before").Does(Trace).With(params);
  app.registry
    .Route("GET /notes/:id")
    .Does(async (_, { id }) => {
      await tick();
      trace.getTracer("database").startSpan("query").end();
      if (id === 13) throw new RangeError("unlucky");
    }, "note")
    .Using("id", int)
    .From("path:id")
    .Does(Flush);
  return app;
}

async function finished(count = 1) {
  const spans = () => exporter.getFinishedSpans();
  await vi.waitUntil(() => spans().filter((span) => span.attributes["url.path"]).length === count, 20_000);
  return Object.fromEntries(spans().map((span) => [span.name, span]));
}

async function spansOf(path, headers = {}, app = tracedApp()) {
  await send(await listen(app), path, { headers });
  return finished();
}

test("each step has a span under the request's, which is active while the step runs", async () => {
  const { query, note, Flush, "GET /notes/:id": request } = await spansOf("/notes/7?token=1");
  expect([query, note, Flush, request].map((span) => span.parentSpanContext?.spanId)).toEqual([
    idOf(note),
    idOf(request),
    idOf(request),
    undefined,
  ]);
  expect(note.attributes).toEqual({ "cookoo.route": "GET /notes/:id", "cookoo.step": 1 });
  expect(request.kind).toBe(SpanKind.SERVER);
  expect(request.attributes).toEqual({
    "http.request.method": "GET",
    "http.response.status_code": 200,
    "http.route": "/notes/:id",
    "url.path": "/notes/7",
    "url.scheme": "http",
    "client.address": "127.0.0.1",
  });
});

test("parallel requests keep their own traces", async () => {
  const server = await listen(tracedApp());
  await Promise.all([1, 2, 3, 4, 5].map((id) => send(server, `/notes/${id}`)));
  await finished(5);
  const traces = exporter.getFinishedSpans().map((span) => span.spanContext().traceId);
  expect([...new Set(traces)].map((id) => traces.filter((each) => each === id).length)).toEqual([4, 4, 4, 4, 4]);
});

test.each([
  [PARENT, traceparent, {}],
  [undefined, traceparent, { incoming: false }],
  [undefined, "00-broken", {}],
])("the parent is %s for the traceparent %s with %j", async (parent, traceparent, params) => {
  const spans = await spansOf("/notes/7", { traceparent }, tracedApp(params));
  expect(spans["GET /notes/:id"].parentSpanContext?.spanId).toBe(parent);
  expect(spans.query.spanContext().traceId === TRACE).toBe(parent !== undefined);
});

test("a failure marks its step and the request, and its log entry names the trace", async () => {
  const app = tracedApp();
  const { note, "GET /notes/:id": request } = await spansOf("/notes/13", { traceparent }, app);
  expect(note.status).toEqual({ code: SpanStatusCode.ERROR, message: "unlucky" });
  expect(note.events[0].attributes).toMatchObject({ "exception.type": "RangeError" });
  expect([request.status.code, request.attributes["error.type"]]).toEqual([SpanStatusCode.ERROR, "500"]);
  expect(app.logs).toMatchObject([{ trace_id: TRACE, span_id: idOf(request) }]);
});

test.each([
  ["/notes/x", ["note", "GET /notes/:id"]],
  ["/nothing", ["GET"]],
])("the 4xx of %s is no error, and no span is named after the path", async (path, names) => {
  const spans = Object.values(await spansOf(path));
  expect(spans.map(({ name, status }) => [name, status.code])).toEqual(
    names.map((name) => [name, SpanStatusCode.UNSET]),
  );
});

test("goes under a span that is already active", async () => {
  const answer = createFetchHandler(tracedApp());
  const outer = trace.getTracer("http").startSpan("outer");
  await context.with(trace.setSpan(context.active(), outer), () => answer(new Request("http://app.test/notes/7")));
  const request = (await finished())["GET /notes/:id"];
  expect([request.kind, request.parentSpanContext.spanId]).toEqual([SpanKind.INTERNAL, idOf(outer)]);
});

test("a reply that breaks off marks its request's span", async () => {
  const [app, stream] = [tracedApp(), new PassThrough()];
  app.registry.Route("GET /half").Does(Flush).With({ content: stream });
  stream.write("half");
  const reply = await fetch(`${(await listen(app)).url}/half`);
  stream.destroy(new Error("The disk is gone."));
  await expect(reply.text()).rejects.toThrow();
  const { "GET /half": span } = await finished();
  expect([span.status.code, span.attributes["error.type"]]).toEqual([SpanStatusCode.ERROR, "broken_reply"]);
});

const askWithin = (active) =>
  context.with(active, () => createFetchHandler(tracedApp())(new Request("http://app.test/notes/7")));

test("the HTTP instrumentation is told the route", async () => {
  const span = trace.getTracer("http").startSpan("GET");
  const metadata = { type: RPCType.HTTP, span };
  await askWithin(setRPCMetadata(trace.setSpan(context.active(), span), metadata));
  await finished();
  expect(metadata).toHaveProperty("route", "/notes/:id");
});

test("a request that the instrumentation ignores or does not sample has no spans", async () => {
  const span = trace.wrapSpanContext({ traceId: TRACE, spanId: PARENT, traceFlags: 0 });
  await askWithin(suppressTracing(context.active()));
  await askWithin(setRPCMetadata(trace.setSpan(context.active(), span), { type: RPCType.HTTP, span }));
  await spansOf("/nothing");
  expect(exporter.getFinishedSpans().map(({ name }) => name)).toEqual(["GET"]);
});

test("an unusual method is kept beside _OTHER", async () => {
  await send(await listen(tracedApp()), "/notes/7", { method: "PROPFIND" });
  expect((await finished()).HTTP.attributes).toMatchObject({
    "http.request.method": "_OTHER",
    "http.request.method_original": "PROPFIND",
  });
});

test("a second Trace step starts no second request span", async () => {
  const app = tracedApp();
  app.registry.Route("GET /twice").Does(Trace).Does(Flush);
  await spansOf("/twice", {}, app);
  expect(exporter.getFinishedSpans().map(({ name }) => name)).toEqual(["Trace", "Flush", "GET /twice"]);
});
