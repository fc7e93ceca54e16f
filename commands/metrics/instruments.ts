import { Gauge, Histogram, type Registry } from "prom-client";

/** Where a step's metrics are, and how they are made if it is the first to need them. */
export interface Placement {
  readonly metrics: Registry;
  readonly prefix: string;
  readonly bucketSeconds: readonly number[];
}

export interface Instrument {
  readonly name: string;
  readonly help: string;
  readonly labelNames: readonly string[];
}

export const IN_FLIGHT: Instrument = {
  name: "http_requests_in_flight",
  help: "Requests that are not over, open streams included.",
  labelNames: [],
};
export const REQUESTS: Instrument = {
  name: "http_request_duration_seconds",
  help: "Time until a request's reply was ready to leave.",
  labelNames: ["method", "route", "status_code"],
};
export const STEPS: Instrument = {
  name: "cookoo_step_duration_seconds",
  help: "Time that a step took.",
  labelNames: ["route", "step"],
};

// A metric is looked up for each request, because a program can clear its registry at any time.

export function gauge(instrument: Instrument, { metrics, prefix }: Placement): Gauge {
  const name = prefix + instrument.name;
  return (
    (metrics.getSingleMetric(name) as Gauge | undefined) ?? new Gauge({ ...instrument, name, registers: [metrics] })
  );
}

export function histogram(instrument: Instrument, { metrics, prefix, bucketSeconds }: Placement): Histogram {
  const name = prefix + instrument.name;
  return (
    (metrics.getSingleMetric(name) as Histogram | undefined) ??
    new Histogram({ ...instrument, name, buckets: bounds(bucketSeconds), registers: [metrics] })
  );
}

/** prom-client counts a value under the first bound that fits, and a repeated bound twice. */
function bounds(bucketSeconds: readonly number[]): number[] {
  return [...new Set(bucketSeconds)].sort((a, b) => a - b);
}

/** Why a histogram that the registry has already is not the one that this step asks for, if so. */
export function conflict(instrument: Instrument, placement: Placement, ownBuckets: boolean): string | undefined {
  const { name, labelNames, upperBounds } = histogram(instrument, placement) as unknown as Instrument & {
    upperBounds?: number[];
  };
  if (!upperBounds || !instrument.labelNames.every((label) => labelNames.includes(label))) {
    return `The registry has a metric ${name} of another type or with other labels. Give RecordMetrics a "prefix".`;
  }
  if (!ownBuckets || upperBounds.join() === bounds(placement.bucketSeconds).join()) return undefined;
  return `${name} has other buckets already. Give each RecordMetrics step the same "bucketSeconds", or its own "prefix".`;
}
