import { Gauge, Histogram, type Registry, register } from "prom-client";
import { boolean, command, guard, list, number, optional } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import { methodLabel, routeLabel } from "../observe/labels.js";
import { onOutcome } from "../observe/outcome.js";
import { fillReply } from "../reply/target.js";

const metrics = optional(
  guard<Registry>("a prom-client Registry", (value) => typeof (value as Registry)?.getSingleMetric === "function"),
);

const BUCKETS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10];

const IN_FLIGHT = { name: "http_requests_in_flight", help: "Requests that are not over, open streams included." };
const REQUESTS = {
  name: "http_request_duration_seconds",
  help: "Time until a request's reply was ready to leave.",
  labelNames: ["method", "route", "status_code"],
};
const STEPS = { name: "cookoo_step_duration_seconds", help: "Time that a step took.", labelNames: ["route", "step"] };

/**
 * @example
 * registry.Route("@before").Does(RecordMetrics).With({ steps: true });
 */
export const RecordMetrics = command({
  name: "RecordMetrics",
  help:
    "Counts the request in `http_requests_in_flight`, and times it in `http_request_duration_seconds` by method, " +
    "route pattern and status. With `steps`, it times each later step in `cookoo_step_duration_seconds`. " +
    "`metrics` is the prom-client registry, by default the global one.",
  params: { metrics, steps: optional(boolean, false), bucketSeconds: optional(list(number), BUCKETS) },
  run(cxt, { metrics = register, steps, bucketSeconds }) {
    const current = exchange(cxt);
    const metric = <M>(Kind: new (config: never) => M, config: { name: string }): M =>
      (metrics.getSingleMetric(config.name) as M | undefined) ??
      new Kind({ ...config, ...(Kind === Histogram && { buckets: bucketSeconds }), registers: [metrics] } as never);
    const inFlight = metric(Gauge, IN_FLIGHT);
    const requests = metric(Histogram, REQUESTS);

    inFlight.inc();
    onOutcome(cxt, ({ status, answerSeconds }) => {
      inFlight.dec();
      if (status === undefined) return;
      const labels = { method: methodLabel(current.request.method), route: routeLabel(current), status_code: status };
      requests.observe(labels, answerSeconds);
    });
    if (!steps) return;
    const times = metric(Histogram, STEPS);
    cxt.observe(async ({ step }, run) => {
      const stop = times.startTimer({ route: step.route.name, step: step.name });
      await run();
      stop();
    });
  },
});

/**
 * @example
 * registry.Route("GET /metrics").Does(SendMetrics);
 */
export const SendMetrics = command({
  name: "SendMetrics",
  help: "Sets the reply to all of a prom-client registry (`metrics`, by default the global one), for Prometheus to scrape.",
  params: { metrics },
  effects: () => ({ reply: { contentType: "text/plain" } }),
  async run(cxt, { metrics = register }) {
    const headers = { "cache-control": "no-store" };
    fillReply(exchange(cxt).reply, await metrics.metrics(), metrics.contentType, { headers });
  },
});
