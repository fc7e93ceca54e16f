import { type AnySchema, guard, type Schema } from "../../src/core/index.js";
import type { Upload } from "../../src/http/body/upload.js";

const MEDIA_TYPE = "application/octet-stream";

/**
 * The schema of an uploaded file, as the `file` source gives it.
 *
 * @example
 * const Measure = command({ params: { photo: upload }, run: (_cxt, { photo }) => photo.size });
 */
export const upload: Schema<Upload> = guard("an uploaded file", (value) => value instanceof File, {
  type: "string",
  contentMediaType: MEDIA_TYPE,
});

/** Whether a schema is `upload`, also inside `optional` or `list`. */
export function isUploadSchema(schema: AnySchema): boolean {
  try {
    const json = (schema as Schema<unknown>)["~standard"].jsonSchema.input({ target: "draft-2020-12" });
    return ((json.items ?? json) as typeof json).contentMediaType === MEDIA_TYPE;
  } catch {
    // Not every library's schema has a JSON Schema.
    return false;
  }
}
