export { type SavedUpload, SaveUpload } from "./save-upload.js";
export { upload } from "./upload.js";
export { Validate, type Validated } from "./validate.js";
