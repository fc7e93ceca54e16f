export * from "./pubsub/index.js";
export * from "./session/index.js";
export * from "./site/index.js";
export * from "./stores/index.js";
export { templates } from "./templates.js";
