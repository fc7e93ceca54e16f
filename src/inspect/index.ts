export { check } from "./check/check.js";
export type { Finding } from "./check/finding.js";
export { type Explanation, explain } from "./explain.js";
export type { OpenAPIDocument, OpenAPIInfo } from "./openapi/document.js";
export { openapi } from "./openapi/openapi.js";
