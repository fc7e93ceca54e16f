export { AddToContext } from "./add-to-context.js";
export { Background } from "./background.js";
export { ForwardTo } from "./forward-to.js";
export { LogMessage } from "./log-message.js";
