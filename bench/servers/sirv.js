import { createServer } from "node:http";
import sirv from "sirv";
import { announce, filesDirectory } from "./work.js";

const files = sirv(filesDirectory, { etag: true });
const server = createServer((req, res) => {
  req.url = req.url.slice("/assets".length);
  files(req, res);
});
server.listen(0, "127.0.0.1", () => announce(server.address().port));
