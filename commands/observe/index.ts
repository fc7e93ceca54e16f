export { AccessLog } from "./access-log.js";
export type { AccessLogEntry } from "./log-lines.js";
export { RequestId } from "./request-id.js";
export { ServerTiming } from "./server-timing.js";
