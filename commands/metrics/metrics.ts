import { type Gauge, type Histogram, type Registry, register } from "prom-client";
import { boolean, type Context, command, guard, list, number, optional, trusted } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { methodLabel, routeLabel } from "../observe/labels.js";
import { onOutcome } from "../observe/outcome.js";
import { fillReply } from "../reply/target.js";
import { conflict, gauge, histogram, IN_FLIGHT, REQUESTS, STEPS } from "./instruments.js";

const metrics = optional(
  guard<Registry>("a prom-client Registry", (value) => typeof (value as Registry)?.getSingleMetric === "function"),
);

const BUCKETS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10];

const prefix = optional(
  trusted(
    guard<string>(
      'letters, digits and underscores that do not start with a digit, such as "shop_"',
      (value) => typeof value === "string" && /^([a-z_:][\w:]*)?$/i.test(value),
      { type: "string" },
    ),
  ),
  "",
);

/**
 * Records Prometheus metrics for the request.
 *
 * @example
 * registry.Route("@before").Does(RecordMetrics).With({ steps: true });
 */
export const RecordMetrics = command({
  name: "RecordMetrics",
  help:
    "Counts the request in `http_requests_in_flight`, and times it in `http_request_duration_seconds` by method, " +
    "route pattern and status. With `steps`, it times each later step in `cookoo_step_duration_seconds`. " +
    "`metrics` is the prom-client registry, by default the global one. `prefix` goes before each name.",
  params: { metrics, prefix, steps: optional(boolean, false), bucketSeconds: optional(list(number), BUCKETS) },
  prepare({ metrics = register, prefix, steps, bucketSeconds }, _cxt, { given, warn }) {
    // What comes from a source is known only in a request.
    if (prefix === undefined || !bucketSeconds || (given.includes("metrics") && metrics === register)) return;
    for (const instrument of steps ? [REQUESTS, STEPS] : [REQUESTS]) {
      const warning = conflict(instrument, { metrics, prefix, bucketSeconds }, given.includes("bucketSeconds"));
      if (warning) warn(warning);
    }
  },
  run(cxt, { metrics = register, prefix, steps, bucketSeconds }) {
    const whole = cxt.forRequest();
    const placement = { metrics, prefix, bucketSeconds };
    // A request counts once in each metric, however many RecordMetrics steps it passes.
    const requests = histogram(REQUESTS, placement);
    whole.once(requests, () => recordRequest(cxt, requests, gauge(IN_FLIGHT, placement)));
    if (!steps) return;
    const times = histogram(STEPS, placement);
    whole.once(times, () => recordSteps(cxt, times));
  },
});

function recordRequest(cxt: Context, requests: Histogram, inFlight: Gauge): void {
  const current = exchange(cxt);
  inFlight.inc();
  onOutcome(cxt, ({ status, answerSeconds }) => {
    inFlight.dec();
    if (status === undefined) return;
    const labels = { method: methodLabel(current.request.method), route: routeLabel(current), status_code: status };
    requests.observe(labels, answerSeconds);
  });
}

function recordSteps(cxt: Context, times: Histogram): void {
  cxt.observe(async ({ step }, run) => {
    const stop = times.startTimer({ route: step.route.name, step: step.name });
    await run();
    stop();
  });
}

/**
 * The endpoint that Prometheus scrapes.
 *
 * @example
 * registry.Route("GET /metrics").Does(SendMetrics);
 */
export const SendMetrics = command({
  name: "SendMetrics",
  help: "Sets the response to every metric in a prom-client registry (`metrics`, by default the global one).",
  params: { metrics },
  effects: () => ({ reply: { contentType: "text/plain" } }),
  async run(cxt, { metrics = register }) {
    const headers = { "cache-control": "no-store" };
    fillReply(exchange(cxt).reply, await metrics.metrics(), metrics.contentType, { headers });
  },
});
