import { createHmac } from "node:crypto";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { NOTES, postgres, sqlite } from "./lib/databases.js";
import { scratch } from "./lib/process.js";
import { origin, secret } from "./servers/work.js";

const PEERS = ["fastify", "hono", "express"];
const FAST_PEERS = ["fastify", "hono"];

function file(name, content) {
  return { path: `/assets/${name}`, answer: content, setUp: () => writeFileSync(join(scratch, name), content) };
}

function token() {
  const claims = { sub: "ada", exp: Math.floor(Date.now() / 1000) + 86_400 };
  const parts = [{ alg: "HS256", typ: "JWT" }, claims].map((part) => Buffer.from(JSON.stringify(part)));
  const signed = parts.map((part) => part.toString("base64url")).join(".");
  return `${signed}.${createHmac("sha256", secret).update(signed).digest("base64url")}`;
}

const SMALL_JSON = {
  hello: { title: "JSON hello", path: "/hello", answer: '{"hello":"world"}', others: ["bare", ...PEERS] },
  captures: {
    title: "Two captures and a query value, 200 routes",
    path: "/users/ada/posts/42?page=3",
    answer: '{"user":"ada","post":"42","page":3,"next":4}',
    others: ["bare", ...PEERS],
  },
  post: {
    title: "POST of JSON, two fields validated",
    path: "/people",
    body: '{"name":"Ada","age":36}',
    answer: '{"name":"Ada","age":36}',
    others: ["bare", ...PEERS],
  },
};

const oneRow = { path: "/notes/42", answer: JSON.stringify(NOTES[41]), warmUpSeconds: 3, others: FAST_PEERS };

/**
 * A scenario is a request (`path`, `body`, `headers`), the right reply (`status`, `answer`, `replyHeaders`) and the
 * servers to compare with. `setUp` may return a function that undoes it.
 */
export const SCENARIOS = {
  ...SMALL_JSON,
  "zod-result": {
    title: "GET with a Zod response schema",
    path: "/notes/42",
    answer: '{"id":42,"title":"Milk","done":false,"tags":["home","shop"]}',
    others: ["fastify"],
  },
  stack: {
    title: "POST through request id, log, security headers, CORS, rate limit, JWT and Zod",
    path: "/notes",
    body: '{"title":"Milk","tags":["home","shop"]}',
    headers: { origin, authorization: `Bearer ${token()}` },
    answer: '{"owner":"ada","title":"Milk","tags":["home","shop"]}',
    replyHeaders: ["x-request-id", "content-security-policy", "access-control-allow-origin"],
    warmUpSeconds: 6,
    others: FAST_PEERS,
  },
  "sqlite-row": { title: "One SQLite row by id", ...oneRow, setUp: sqlite },
  "sqlite-rows": {
    title: "50 SQLite rows",
    path: "/notes?after=100",
    answer: JSON.stringify(NOTES.slice(100, 150)),
    warmUpSeconds: 3,
    others: FAST_PEERS,
    setUp: sqlite,
  },
  "postgres-row": { title: "One PostgreSQL row by id", ...oneRow, setUp: postgres },
  page: {
    title: "Page: session, five steps, Eta",
    path: "/page",
    login: true,
    answer: /Hello Ada.*Total: 36/s,
    others: PEERS,
  },
  "small-file": {
    title: "4 KB file",
    ...file("small.css", "a{color:#123456}".repeat(256)),
    others: ["bare", ...PEERS, "sirv"],
  },
  "large-file": {
    title: "10 MB file",
    ...file("large.bin", "0123456789abcdef".repeat(655_360)),
    others: [...PEERS, "sirv"],
    connections: 8,
  },
  missing: {
    title: "404 among 200 routes",
    path: "/users/ada/nothing",
    status: 404,
    answer: /not found|Cannot GET/i,
    others: PEERS,
  },
  ...Object.fromEntries(
    Object.entries(SMALL_JSON).map(([key, scenario]) => [
      `bun-${key}`,
      { ...scenario, title: `On Bun: ${scenario.title}`, others: ["hono"], runtime: "bun", routes: key },
    ]),
  ),
};
