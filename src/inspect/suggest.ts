/** The candidate that `word` is most likely a slip for, if any is near enough. */
export function nearest(word: string, candidates: Iterable<string>, mostEdits = 2): string | undefined {
  let best: string | undefined;
  let limit = Math.min(word.length < 3 ? 0 : word.length < 6 ? 1 : 2, mostEdits) + 1;
  for (const candidate of candidates) {
    if (candidate === word || Math.abs(candidate.length - word.length) >= limit) continue;
    const edits = distance(word.toLowerCase(), candidate.toLowerCase());
    if (edits < limit) [best, limit] = [candidate, edits];
  }
  return best;
}

/**
 * The candidate that `word` can hardly be anything but a typo for: another letter case, two neighbours swapped, or an
 * inner letter of a longer word left out or doubled. A program may well have both "post" and "posts", but hardly "psot".
 */
export function slipFor(word: string, candidates: Iterable<string>): string | undefined {
  const plain = word.toLowerCase();
  const slips = (text: string): string[] =>
    Array.from(text.matchAll(/(?=([a-z])([a-z]))/g)).flatMap(({ index, 1: first, 2: second }) => {
      const around = (middle: string): string => text.slice(0, index) + middle + text.slice(index + 2);
      const inner = index > 0 && text.length > 5 ? [around(`${second}`), around(`${first}${first}${second}`)] : [];
      return [around(`${second}${first}`), ...inner];
    });
  return [...candidates].find((candidate) => {
    if (candidate === word || Math.abs(candidate.length - word.length) > 1) return false;
    return candidate.toLowerCase() === plain || slips(candidate.toLowerCase()).includes(plain);
  });
}

/** `Did you mean "name"?`, or else the other advice. */
export function didYouMean(word: string, candidates: Iterable<string>, otherwise: string, prefix = ""): string {
  const meant = nearest(word, candidates);
  return meant === undefined ? otherwise : `Did you mean "${prefix}${meant}"?`;
}

/** `a, b and c`, cut short after `most`. */
export function listed(items: readonly string[], most = 12): string {
  const shown = items.length > most ? [...items.slice(0, most), `${items.length - most} more`] : items;
  return shown.length < 2 ? shown.join("") : `${shown.slice(0, -1).join(", ")} and ${shown.at(-1)}`;
}

export function counted(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? "" : "s"}`;
}

/** The number of edits between two words, where swapping two neighbours is one. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, column) => column)];
  const at = (row: number, column: number): number => rows[row]?.[column] ?? Number.POSITIVE_INFINITY;
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    rows.push(row);
    for (let j = 1; j <= b.length; j++) {
      const swapped = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1] ? at(i - 2, j - 2) + 1 : Number.POSITIVE_INFINITY;
      row.push(Math.min(at(i - 1, j) + 1, at(i, j - 1) + 1, at(i - 1, j - 1) + Number(a[i - 1] !== b[j - 1]), swapped));
    }
  }
  return at(a.length, b.length);
}
