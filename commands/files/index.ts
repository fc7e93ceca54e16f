export { GuessContentType } from "./guess-content-type.js";
export { SendFile } from "./send-file.js";
export { ServeFiles } from "./serve-files.js";
