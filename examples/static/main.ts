import { cookoo, serve } from "cookoo-ts";
import { SendFile, ServeFiles } from "cookoo-ts/commands";

const directory = new URL("public", import.meta.url);
const downloads = new URL("public/downloads", import.meta.url);
const app = cookoo();
const { registry } = app;

registry
  .Route("GET /save/**", "A file from downloads/, for the browser to save")
  .Does(SendFile)
  .With({ directory: downloads, download: true })
  .Takes("path=path:**");
registry
  .Route("GET /**", "The site")
  .Does(ServeFiles)
  .With({ directory, extensions: ["html"], listing: true });
registry.Route("@404", "The page for a miss").Does(SendFile).With({ directory, path: "404.html" });

const { url } = await serve(app, { host: process.env.HOST ?? "127.0.0.1", strict: true });
console.log(`Serving ${url}`);
