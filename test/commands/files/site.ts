import { ServeFiles } from "cookoo-ts/commands";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";
import { folder } from "../../support/folder.js";

/** Too large for the memory cache, and with no period that would hide a wrong offset. */
export const LARGE = Buffer.from(Array.from({ length: 120_000 }, (_, index) => index).join());

/** Serves these files from a new folder, and gives a function that asks for one. */
export async function site(files, options = {}) {
  const root = folder(files);
  const app = quietApp();
  app.registry
    .Route("* /**")
    .Does(ServeFiles)
    .With({ directory: root, ...options });
  const server = await listen(app);
  const get = (path, headers = {}, method = "GET") => send(server, path, { method, headers });
  return Object.assign(get, { root, server, app });
}
