// No router, no validation library and no error handling: the least that gives the right answer.
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import { announce, filesDirectory, findPost, paginate, scenario } from "./work.js";

function json(res, value) {
  const body = JSON.stringify(value);
  res.writeHead(200, { "content-type": "application/json; charset=utf-8", "content-length": Buffer.byteLength(body) });
  res.end(body);
}

const small = scenario === "small-file" && readFileSync(`${filesDirectory}/small.css`);

const listeners = {
  hello: (_, res) => json(res, { hello: "world" }),
  captures(req, res) {
    const [, user, post, page] = /^\/users\/([^/]+)\/posts\/([^/?]+)\?page=(\d+)$/.exec(req.url);
    json(res, paginate(findPost(user, post), Number(page)));
  },
  post(req, res) {
    const chunks = [];
    req.on("data", (chunk) => chunks.push(chunk));
    req.on("end", () => {
      const { name, age } = JSON.parse(Buffer.concat(chunks).toString());
      if (typeof name === "string" && Number.isInteger(age)) json(res, { name, age });
      else res.writeHead(400).end();
    });
  },
  "small-file"(_, res) {
    res.writeHead(200, { "content-type": "text/css; charset=utf-8", "content-length": small.length });
    res.end(small);
  },
};

const server = createServer(listeners[scenario]).listen(0, "127.0.0.1", () => announce(server.address().port));
