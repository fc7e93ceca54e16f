// One command, from the terminal and over HTTP:
//   npx tsx examples/terminal/main.ts count --top 2 to be or not to be
//   npx tsx examples/terminal/main.ts serve
//   curl "http://127.0.0.1:8080/count?top=2&text=to+be+or+not+to+be"
import { command, int, optional, runCLI, serve, text } from "cookoo-ts";
import { app } from "./app.js";

const Listen = command({
  params: { port: optional(int, 8080), host: optional(text, "127.0.0.1") },
  async run(_cxt, address) {
    const { url } = await serve(app, { ...address, strict: true });
    console.log(`Listening on ${url}`);
  },
});

app.registry
  .Route("serve", "Offers the same over HTTP")
  .Does(Listen)
  .Takes("flag:port port=env:PORT flag:host host=env:HOST");

process.exitCode = await runCLI(app, { name: "words", help: "Counts words.", version: "1.0.0" });
