// One app with a bit of everything, for the long run.
import { cookoo, int, serve } from "cookoo-ts";
import { PutSession, RateLimit, SendJSON, ServeFiles } from "cookoo-ts/commands";
import { sessions } from "cookoo-ts/datasources";
import { announce, filesDirectory, secret } from "./work.js";

const app = cookoo();
app.context.addDatasource("session", sessions({ secret }));

function Heap() {
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}

app.registry
  .Route("GET /heap").Does(Heap, "heap").Does(SendJSON).Using("content").From("cxt:heap")
  .Route("GET /assets/**").Does(ServeFiles).With({ directory: filesDirectory, removePrefix: "/assets" })
  .Route("GET /login").Does(PutSession).Using("user").From("query:user")
  .Route("GET /limited").Does(RateLimit).With({ limit: 5, seconds: 600 }).Using("key").From("query:key")
  .Route("POST /people").Does(SendJSON).Using("content").From("post:name")
  .Route("GET /users/:user")
    .Does((_, params) => params, "out")
      .Using("user").From("session:user cookie:user path:user")
      .Using("page", int).From("query:page")
    .Does(SendJSON).Using("content").From("cxt:out");

announce((await serve(app, { port: 0, host: "127.0.0.1" })).port);
