import { boolean, command, cookoo, serve, text } from "cookoo-ts";
import { Flush, SendJSON } from "cookoo-ts/commands";

// The command says what it takes. It never looks for its input, so both routes below can use it.
const Greet = command({
  help: "Greets someone by name.",
  params: { name: text, formal: boolean },
  result: text,
  run: (_cxt, { name, formal }) => (formal ? `Good day, ${name}.` : `Hello ${name}!`),
});

const app = cookoo();

app.registry
  .Route("GET /hello", "Greets the caller")
    .Does(Greet, "greeting")
      .Using("name").From("query:name").WithDefault("world")
      .Using("formal").From("query:formal").WithDefault(false)
    .Does(Flush)
      .Using("content").From("cxt:greeting")
  .Route("POST /greetings", "Greets formally, from a form or JSON")
    .Does(Greet, "greeting").With({ formal: true })
      .Using("name").From("post:name")
    .Does(SendJSON)
      .Using("content").From("cxt:greeting");

const { url } = await serve(app, { host: process.env.HOST ?? "127.0.0.1" });
console.log(`${url}/hello?name=reader`);
