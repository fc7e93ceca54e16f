import { isMap } from "node:util/types";
import { isRecord } from "../../datasources/site/is-record.js";
import { type Stored, storedBytes } from "./stored.js";
import type { Entry, Tree } from "./tree.js";

type Content = string | Uint8Array;
/** Files by their paths, such as `{ "css/site.css": "body { margin: 0 }" }`. */
export type FileMap = Readonly<Record<string, Content>> | ReadonlyMap<string, Content>;

const trees = new WeakMap<FileMap, Tree>();
let lastId = 0;

export function isFileMap(value: unknown): value is FileMap {
  if (!isRecord(value) && !isMap(value)) return false;
  const isContent = ([, content]: [string, unknown]) => typeof content === "string" || content instanceof Uint8Array;
  return trees.has(value as FileMap) || entriesOf(value as FileMap).every(isContent);
}

/** The tree of the files that are in the map when it is first used. */
export function memoryTree(files: FileMap): Tree {
  const known = trees.get(files);
  if (known) return known;
  const entries = new Map<string, Entry>();
  for (const [path, content] of entriesOf(files)) {
    const names = path.split("/").filter((name) => name !== "" && name !== ".");
    let stored: Stored | undefined;
    const load = (): Stored => (stored ??= storedBytes(content));
    entries.set(names.join("/"), { names, size: Buffer.byteLength(content), modifiedMs: undefined, load });
    for (const folder of names.map((_, depth) => names.slice(0, depth))) {
      entries.set(folder.join("/"), { names: folder, size: 0, modifiedMs: undefined });
    }
  }
  const tree: Tree = {
    id: ++lastId,
    find: (names) => entries.get(names.join("/")),
    namesIn: (folder) =>
      [...entries.values()]
        .filter(({ names }) => names.slice(0, -1).join("/") === folder.join("/"))
        .flatMap(({ names }) => names.slice(-1)),
  };
  trees.set(files, tree);
  return tree;
}

function entriesOf(files: FileMap): [string, Content][] {
  return isMap(files) ? [...(files as ReadonlyMap<string, Content>)] : Object.entries(files);
}
