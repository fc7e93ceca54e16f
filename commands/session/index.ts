export { ClearSession } from "./clear-session.js";
export { Flash, TakeFlashes } from "./flash.js";
export { PutSession } from "./put-session.js";
export { StartSession } from "./start-session.js";
