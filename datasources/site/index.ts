export { type Config, type ConfigOptions, config } from "./config.js";
export { type Messages, type MessagesOptions, messages, type Translate } from "./messages.js";
