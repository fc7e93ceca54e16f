import { boolean, command, cookoo, int, list, optional, text } from "cookoo-ts";
import { FormatTable, Print } from "cookoo-ts/commands";

/** It knows nothing of HTTP or of terminals: each route says where its parameters come from. */
const CountWords = command({
  help: "Returns the most frequent words of a text",
  params: { text: list(text), top: optional(int, 5), keepCase: optional(boolean, false) },
  run(_cxt, { text, top, keepCase }) {
    const counts = new Map<string, number>();
    for (const found of text.join(" ").match(/[\p{L}\p{M}']+/gu) ?? []) {
      const word = keepCase ? found : found.toLowerCase();
      counts.set(word, (counts.get(word) ?? 0) + 1);
    }
    const all = Array.from(counts, ([word, count]) => ({ word, count }));
    return all.sort((a, b) => b.count - a.count).slice(0, Math.max(top, 0));
  },
});

export const app = cookoo();

app.registry
  .Route("GET /count", "Counts the words of a text")
  .Answers(CountWords)
  .Takes("query:text[] query:top query:keep-case");

app.registry
  .Route("count", "Counts the words of a text")
  .Does(CountWords, "rows")
  .Takes("text=arg: flag:top top=flag:n flag:keep-case")
  .Does(FormatTable, "content")
  .Takes("cxt:rows")
  .Does(Print)
  .Takes("cxt:content");
