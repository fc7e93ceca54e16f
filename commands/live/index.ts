export type { ServerEvent } from "./event-stream.js";
export { Publish, Subscribe } from "./publish.js";
export { SendEvents } from "./send-events.js";
