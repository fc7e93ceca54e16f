import { createReadStream } from "node:fs";
import { link, mkdir, open, rename, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { command, oneOf, optional, text, trusted } from "../../src/core/index.js";
import type { Upload } from "../../src/http/body/upload.js";
import { HttpError } from "../../src/http/http-error.js";
import { folder, pathOf } from "../files/folder.js";
import { safeName } from "./safe-name.js";
import { upload } from "./upload.js";

/** What `SaveUpload` returns. */
export interface SavedUpload {
  /** Its name in the directory, which may differ from the one that was sent. */
  readonly filename: string;
  readonly path: string;
  readonly size: number;
}

/** Phones call every photo `image.jpg`, so counting up must not go on for ever. */
const COUNTED_NAMES = 20;

/**
 * @example
 * registry
 *   .Route("POST /photos")
 *     .Does(SaveUpload, "saved").With({ directory: "uploads" })
 *       .Using("file").From("file:photo");
 */
export const SaveUpload = command({
  name: "SaveUpload",
  help:
    "Keeps an upload in `directory`, whole or not at all, and returns `{ filename, path, size }`. " +
    "Its name is `filename` or the client's, made safe. " +
    "`ifExists` decides on a name that is taken: `rename` adds a number, `fail` is a 409, `replace` overwrites.",
  params: {
    file: upload,
    directory: trusted(folder),
    filename: optional(text),
    ifExists: optional(oneOf("rename", "fail", "replace"), "rename"),
  },
  effects: ({ ifExists }) => ({ fails: ifExists === "rename" || ifExists === "replace" ? [] : [409] }),
  async run(_cxt, { file, directory, filename: wanted, ifExists }): Promise<SavedUpload> {
    const root = pathOf(directory);
    const [stem, extension] = safeName(wanted || file.name);
    // Beside its final place, because only within one file system is a move a single step.
    const draft = join(root, `.upload-${crypto.randomUUID()}`);
    await mkdir(root, { recursive: true });
    try {
      await write(file, draft);
      for (let count = 1; ; count++) {
        const suffix = count === 1 ? "" : `-${count <= COUNTED_NAMES ? count : crypto.randomUUID().slice(0, 8)}`;
        const filename = stem + suffix + extension;
        const path = join(root, filename);
        if (ifExists === "replace") await rename(draft, path);
        if (ifExists === "replace" || (await claim(draft, path))) return { filename, path, size: file.size };
        if (ifExists === "fail") {
          throw new HttpError(409, `There is a file "${filename}" already. Use another name.`, { code: "file-exists" });
        }
      }
    } finally {
      await rm(draft, { force: true });
    }
  },
});

async function write(file: Upload, path: string): Promise<void> {
  const handle = await open(path, "wx");
  try {
    await writeFile(handle, file.path ? createReadStream(file.path) : file.stream());
    await handle.sync();
  } finally {
    await handle.close();
  }
}

/** Gives the draft a name, unless another file has it. The file system decides, so two processes cannot both win. */
async function claim(draft: string, path: string): Promise<boolean> {
  try {
    await link(draft, path).catch(async (error) => {
      if (error.code === "EEXIST") throw error;
      // FAT and many network mounts have no hard links. There, an empty file holds the name for a moment.
      await writeFile(path, "", { flag: "wx" });
      await rename(draft, path);
    });
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "EEXIST") return false;
    throw error;
  }
}
