export { CachePage } from "./cache-page.js";
export { RateLimit } from "./rate-limit.js";
export { Forget, Remember } from "./remember.js";
