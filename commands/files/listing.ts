import { escapeHTML, htmlPage } from "../../src/http/html.js";
import { type Dotfiles, type Entry, findIn, isHidden, type Names, type Tree } from "./tree.js";

const STYLE =
  "td+td,th+th{text-align:right;white-space:nowrap;color:var(--muted);font-variant-numeric:tabular-nums;" +
  "padding:.5rem 0 .5rem 1.5rem}td:first-child{width:100%}tbody tr:hover{background:var(--shade)}td a{display:block}" +
  ".folder{font-weight:600}@media(max-width:32rem){td+td+td,th+th+th{display:none}}";
const UNITS = ["B", "kB", "MB", "GB", "TB"];

/** The folder at `names` in each tree that has one. */
export async function foldersAt(trees: readonly Tree[], names: Names): Promise<[Tree, Names][]> {
  const entries = await Promise.all(trees.map((tree) => findIn(tree, names)));
  return entries.flatMap((entry, index) => (entry && !entry.load ? [[trees[index] as Tree, entry.names]] : []));
}

/** A page of what would be served from these folders. Where several have a name, the first wins, as it does when sent. */
export async function listingOf(folders: [Tree, Names][], title: string, dotfiles: Dotfiles): Promise<string> {
  const entries = new Map<string, Entry>();
  for (const [tree, folder] of folders) {
    for (const name of await tree.namesIn(folder)) {
      if (entries.has(name) || (isHidden(name) && dotfiles !== "serve")) continue;
      // One at a time, so that a huge folder does not take the thread pool from other requests.
      const entry = await tree.find([...folder, name]);
      if (entry) entries.set(name, entry);
    }
  }
  const { compare } = new Intl.Collator("en", { numeric: true });
  const rows = [...entries]
    .sort(([a, one], [b, other]) => Number("load" in one) - Number("load" in other) || compare(a, b))
    .map(([name, entry]) => rowOf(name, entry));
  if (rows.length === 0) rows.push("<tr><td><small>This folder is empty.</small><td><td>");
  if (folders[0]?.[1].length) rows.unshift('<tr><td><a class="folder" href="../">../</a><td><td>');
  const table = `<table><thead><tr><th>Name<th>Size<th>Modified (UTC)<tbody>${rows.join("\n")}</table>`;
  return htmlPage(`Index of ${title}`, `<h1><small>Index of</small> ${escapeHTML(title)}</h1>${table}`, STYLE);
}

function rowOf(name: string, { load, size, modifiedMs }: Entry): string {
  const [style, slash] = load ? ["", ""] : [' class="folder"', "/"];
  const link = `<a${style} href="${escapeHTML(encodeURIComponent(name))}${slash}">${escapeHTML(name)}${slash}</a>`;
  const modified = modifiedMs ? new Date(modifiedMs).toISOString().slice(0, 16).replace("T", " ") : "";
  return `<tr><td>${link}<td>${load ? sizeOf(size) : ""}<td>${modified}`;
}

function sizeOf(bytes: number): string {
  const power = Math.min(Math.floor(Math.log10(bytes || 1) / 3), UNITS.length - 1);
  return `${(bytes / 1000 ** power).toFixed(power === 0 ? 0 : 1)} ${UNITS[power]}`;
}
