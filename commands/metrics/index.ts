export { RecordMetrics, SendMetrics } from "./metrics.js";
