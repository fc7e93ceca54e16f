import { cookoo, serve } from "cookoo-ts";
import { SendFile, ServeFiles } from "cookoo-ts/commands";

const directory = new URL("public", import.meta.url);
const app = cookoo();

app.registry
  .Route("GET /save/**", "A file from downloads/, for the browser to save")
    .Does(SendFile).With({ directory: new URL("public/downloads", import.meta.url), download: true })
      .Using("path").From("path:**")
  .Route("GET /**", "The site")
    .Does(ServeFiles).With({ directory, extensions: ["html"], listing: true })
  .Route("@404", "The page for a miss")
    .Does(SendFile).With({ directory, path: "404.html" });

const { url } = await serve(app, { host: process.env.HOST ?? "127.0.0.1" });
console.log(`Serving ${url}`);
