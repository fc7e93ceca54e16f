import {
  context,
  createContextKey,
  propagation,
  ROOT_CONTEXT,
  type Span,
  SpanKind,
  SpanStatusCode,
  trace,
} from "@opentelemetry/api";
import { boolean, type Context, command, optional, ParameterError, type StepObserver } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { HttpError } from "../../src/http/http-error.js";
import { methodLabel, routeLabel } from "../observe/labels.js";
import { onOutcome } from "../observe/outcome.js";

const SCOPE = "cookoo-ts";
// The keys of @opentelemetry/core. A key is a global symbol, so that package need not be installed for them.
const RPC_METADATA = createContextKey("OpenTelemetry SDK Context Key RPC_METADATA");
const SUPPRESSED = createContextKey("OpenTelemetry SDK Context Key SUPPRESS_TRACING");

/**
 * Traces the request and its steps with OpenTelemetry.
 *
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
  // A request has one span, however many Trace steps it passes.
  run: (cxt, { incoming }) => cxt.forRequest().once(stepSpans, () => requestSpan(cxt, incoming)),
});

function requestSpan(cxt: Context, incoming: boolean): Span {
  const current = exchange(cxt);
  const { request, reply } = current;
  const method = methodLabel(request.method);
  const verb = method === "_OTHER" ? "HTTP" : method;
  const active = context.active();
  const server = active.getValue(RPC_METADATA) as { route?: string } | undefined;
  // Node's HTTP instrumentation has started the server's span already, or has decided to record nothing.
  const nested = server !== undefined || active.getValue(SUPPRESSED) === true || trace.getSpan(active)?.isRecording();
  const parent = nested ? active : propagation.extract(ROOT_CONTEXT, incoming ? request.headers : {});
  const attributes = {
    "http.request.method": method,
    ...(method !== request.method && { "http.request.method_original": request.method }),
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
  if (server) {
    // The instrumentation reads the route when the response closes, which a client can bring about during any step.
    const tellRoute = (): void => {
      server.route = routeLabel(current) || server.route;
    };
    cxt.observe(tellRoute);
    reply.onSend(tellRoute);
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
}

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
