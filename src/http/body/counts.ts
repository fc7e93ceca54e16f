import type { Limits } from "../../core/index.js";
import { HttpError } from "../http-error.js";
import { tooManyFields } from "../urlencoded.js";
import { tooLarge } from "./read.js";

/** How much a form holds. */
export interface Counts {
  fields: number;
  files: number;
  textBytes: number;
}

export function checkCounts({ fields, files, textBytes }: Counts, limits: Required<Limits>): void {
  if (fields > limits.fields) throw tooManyFields(413, limits.fields);
  if (textBytes > limits.bodyBytes) throw tooLarge({ name: "bodyBytes", bytes: limits.bodyBytes });
  if (files > limits.files) {
    throw new HttpError(413, `There are more than ${limits.files} files (limit "files").`, { code: "too-many-files" });
  }
}
