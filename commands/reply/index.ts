export { Flush } from "./flush.js";
export { Redirect } from "./redirect.js";
export { SendJSON } from "./send-json.js";
export { ServerInfo } from "./server-info.js";
