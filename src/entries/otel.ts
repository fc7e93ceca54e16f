export { Trace } from "../../commands/otel/index.js";
