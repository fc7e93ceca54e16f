import { anything, command, cookoo } from "cookoo-ts";
import { Flush } from "cookoo-ts/commands";
import { z } from "zod";

// The name becomes code in the caller's page, so it may be a name and nothing else.
const Callback = z.string().max(100).regex(/^[a-z_$][\w$]*(\.[a-z_$][\w$]*)*$/i, "must be a function's name");

const SendJSONP = command({
  params: { callback: Callback, content: anything },
  run: (cxt, { callback, content }) =>
    Flush(cxt, {
      // The comment keeps the caller from choosing the reply's first bytes, by which a file's type is guessed.
      content: `/**/${callback}(JSON.parse(${JSON.stringify(JSON.stringify(content ?? null))}));`,
      contentType: "text/javascript; charset=utf-8",
      headers: { "x-content-type-options": "nosniff" },
    }),
});

export const app = cookoo();

app.registry
  .Route("GET /rates.js")
    .Does(SendJSONP).With({ content: { EUR: 1, SEK: 11.2 } })
      .Using("callback").From("query:callback");
