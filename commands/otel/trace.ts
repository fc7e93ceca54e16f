import { context, propagation, ROOT_CONTEXT, type Span, SpanKind, SpanStatusCode, trace } from "@opentelemetry/api";
import { boolean, command, optional, ParameterError, type StepObserver } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { HttpError } from "../../src/http/http-error.js";
import { methodLabel, routeLabel } from "../observe/labels.js";
import { onOutcome } from "../observe/outcome.js";

const SCOPE = "cookoo-ts";

/**
 * @example
 * registry.Route("@before").Does(Trace);
 */
export const Trace = command({
  name: "Trace",
  help:
    "Starts an OpenTelemetry span for the request and returns it. Each later step gets a span under it, which is " +
    "active while the step runs, and `cxt.log` gets `trace_id` and `span_id`. With `incoming`, the request " +
    "continues the trace that its `traceparent` header names.",
  params: { incoming: optional(boolean, true) },
  run(cxt, { incoming }) {
    const current = exchange(cxt);
    const { request } = current;
    const method = methodLabel(request.method);
    const verb = method === "_OTHER" ? "HTTP" : method;
    // With Node's HTTP instrumentation on, the server's span is there already.
    const nested = trace.getActiveSpan()?.isRecording();
    const parent = nested ? context.active() : propagation.extract(ROOT_CONTEXT, incoming ? request.headers : {});
    const attributes = {
      "http.request.method": method,
      "url.scheme": request.scheme,
      "url.path": request.base + request.path,
      "client.address": request.ip,
      "user_agent.original": request.header("user-agent"),
    };
    const kind = nested ? SpanKind.INTERNAL : SpanKind.SERVER;
    const span = trace.getTracer(SCOPE).startSpan(verb, { kind, attributes }, parent);
    if (span.isRecording()) {
      const { traceId, spanId } = span.spanContext();
      cxt.log = cxt.log.child({ trace_id: traceId, span_id: spanId });
    }
    cxt.observe(stepSpans(trace.setSpan(parent, span)));

    onOutcome(cxt, ({ status, failed }) => {
      const route = routeLabel(current);
      if (route) span.updateName(`${verb} ${route}`).setAttribute("http.route", route);
      if (status) span.setAttribute("http.response.status_code", status);
      if (failed) fail(span, Number(status) >= 500 ? `${status}` : "broken_reply");
      span.end();
    });
    return span;
  },
});

function stepSpans(request: typeof ROOT_CONTEXT): StepObserver {
  return async (event, run) => {
    const { step } = event;
    const attributes = { "cookoo.route": step.route.name, "cookoo.step": step.number };
    const span = trace.getTracer(SCOPE).startSpan(step.name, { attributes }, request);
    await context.with(trace.setSpan(request, span), run);
    const { error } = event;
    // A 4xx is the server working as it should.
    const refusal = error instanceof HttpError ? error.status < 500 : error instanceof ParameterError && error.byCaller;
    if (error && !refusal) {
      span.recordException(error);
      fail(span, error.name, error.message);
    }
    span.end();
  };
}

function fail(span: Span, type: string, message?: string): void {
  span.setAttribute("error.type", type).setStatus({ code: SpanStatusCode.ERROR, message });
}
