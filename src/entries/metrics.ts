export { RecordMetrics, SendMetrics } from "../../commands/metrics/index.js";
