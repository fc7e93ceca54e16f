import { boolean, command, cookoo, optional, serve, text } from "cookoo-ts";
import { Flush } from "cookoo-ts/commands";

// The command says what it takes. It never looks for its input, so both routes below can use it.
const Greet = command({
  help: "Greets someone by name.",
  params: { name: text, formal: optional(boolean, false) },
  result: text,
  run: (_cxt, { name, formal }) => (formal ? `Good day, ${name}.` : `Hello ${name}!`),
});

const app = cookoo();

// `Using` binds one parameter, and can give it a default. `Flush` sends the result as plain text.
app.registry
  .Route("GET /hello", "Greets the caller")
  .Does(Greet, "greeting")
  .Using("name")
  .From("query:name")
  .WithDefault("world")
  .Takes("query:formal")
  .Does(Flush)
  .Takes("content=cxt:greeting");

// `Answers` sends the result as JSON.
app.registry.Route("POST /greetings", "Greets formally").Answers(Greet).Takes("post:name").With({ formal: true });

const { url } = await serve(app, { host: process.env.HOST ?? "127.0.0.1", strict: true });
console.log(`${url}/hello?name=reader`);
