import { requirePeers } from "./peer.js";

requirePeers("cookoo-ts/otel", "@opentelemetry/api");

export const { Trace } = await import("../../commands/otel/index.js");
