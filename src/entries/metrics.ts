import { requirePeers } from "./peer.js";

requirePeers("cookoo-ts/metrics", "prom-client");

export const { RecordMetrics, SendMetrics } = await import("../../commands/metrics/index.js");
