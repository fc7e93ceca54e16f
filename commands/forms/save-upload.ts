import { constants, createReadStream } from "node:fs";
import { access, link, mkdir, open, rename, rm, stat, writeFile } from "node:fs/promises";
import { dirname, join } from "node:path";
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
 * Saves an upload in a directory, under a safe name.
 *
 * @example
 * registry
 *   .Route("POST /photos")
 *     .Does(SaveUpload, "saved").With({ directory: "uploads" })
 *       .Using("file").From("file:photo");
 */
export const SaveUpload = command({
  name: "SaveUpload",
  help:
    "Saves an upload in `directory` atomically, and returns `{ filename, path, size }`. " +
    "The file name is `filename` or the client's, made safe. " +
    "If that name exists, `ifExists` decides: `rename` adds a number, `fail` is a 409, `replace` overwrites.",
  params: {
    file: upload,
    directory: trusted(folder),
    filename: optional(text),
    ifExists: optional(oneOf("rename", "fail", "replace"), "rename"),
  },
  effects: ({ ifExists, filename }) => ({
    fails: ifExists === "rename" || ifExists === "replace" ? [] : [409],
    warning: filename ? nameWarning(filename) : undefined,
  }),
  prepare({ directory }, _cxt, { startup, warn }) {
    return startup && directory ? checkWritable(pathOf(directory), warn) : undefined;
  },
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

function nameWarning(filename: string): string | undefined {
  const saved = safeName(filename).join("");
  if (saved === filename.normalize()) return undefined;
  const fix = /[/\\]/.test(filename) ? 'Put the folder in "directory".' : "Use that name, or another safe one.";
  return `The filename "${filename}" is saved as "${saved}". ${fix}`;
}

/** A missing directory is made at the first upload, so the nearest one above it must then be writable. */
async function checkWritable(root: string, warn: (message: string) => void): Promise<void> {
  let nearest = root;
  let found = await stat(nearest).catch(() => undefined);
  while (!found && nearest !== dirname(nearest)) {
    nearest = dirname(nearest);
    found = await stat(nearest).catch(() => undefined);
  }
  const refuse = (why: string): void => warn(`Uploads cannot be saved in ${root}: ${nearest} ${why}`);
  if (found && !found.isDirectory()) refuse('is a file. Give a folder as "directory", and a name as "filename".');
  else await access(nearest, constants.W_OK).catch(() => refuse("is not writable. Change its permissions."));
}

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
