import { cookoo, serve } from "cookoo-ts";
import { RateLimit, Remember, SendJSON, StartSession } from "cookoo-ts/commands";
import { session, sessions } from "cookoo-ts/datasources";
import { redisStore } from "cookoo-ts/redis";
import { database, sqlStore } from "cookoo-ts/sql";

const url = process.env.STORE_URL;
const app = cookoo();
const { registry, context } = app;
const store = url.startsWith("redis:") ? redisStore({ url }) : sqlStore(database(url));
context.addDatasource("store", store);
context.addDatasource("session", sessions({ secret: "shared by both processes" }));

async function put(cxt, { key }) {
  (await session(cxt)).set(key, true);
}

async function compute() {
  await new Promise((resolve) => setTimeout(resolve, 100));
  return crypto.randomUUID();
}

registry.Route("GET /start").Does(StartSession);
registry.Route("GET /session").Does(SendJSON).Using("content").From("session:");
registry.Route("GET /put/:key").Does(put).Using("key").From("path:key");
registry.Route("GET /limited/:key").Does(RateLimit).With({ limit: 30, seconds: 600 }).Using("key").From("path:key");
registry
  .Route("GET /remembered")
  .Does(Remember, "value")
  .With({ key: "k", seconds: 600, compute })
  .Does(SendJSON)
  .Using("content")
  .From("value");

console.log((await serve(app)).url);
