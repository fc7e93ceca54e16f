import { guard, type Schema } from "../../src/core/index.js";
import type { Upload } from "../../src/http/body/upload.js";

/**
 * The schema of an uploaded file, as the `file` source gives it.
 *
 * @example
 * const Measure = command({ params: { photo: upload }, run: (_cxt, { photo }) => photo.size });
 */
export const upload: Schema<Upload> = guard("an uploaded file", (value) => value instanceof File, {
  type: "string",
  contentMediaType: "application/octet-stream",
});
