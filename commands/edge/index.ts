export { Compress } from "./compress.js";
export { Cors } from "./cors.js";
export { ETag } from "./etag.js";
export { Health, Readiness } from "./health.js";
export { Maintenance } from "./maintenance.js";
export { MethodOverride } from "./method-override.js";
export { CleanPath, TrailingSlash } from "./path-redirects.js";
export { SecureHeaders } from "./secure-headers.js";
export { SetHeader } from "./set-header.js";
