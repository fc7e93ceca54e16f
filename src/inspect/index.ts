export { check } from "./check/check.js";
export type { Finding } from "./check/finding.js";
