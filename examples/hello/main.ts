import { cookoo, serve } from "cookoo-ts";
import { Flush } from "cookoo-ts/commands";

const app = cookoo();

app.registry.Route("GET /", "Says hello").Does(Flush).With({ content: "Hello, world!" });

const { url } = await serve(app, { host: process.env.HOST ?? "127.0.0.1", strict: true });
console.log(url);
