import { join } from "node:path";
import { cookoo } from "cookoo-ts";
import { AccessLog, Compress, Health, Redirect, RequestId, SecureHeaders, ServeFiles } from "cookoo-ts/commands";
import { redisStore } from "cookoo-ts/redis";
import { database, PingDatabase, sqlStore } from "cookoo-ts/sql";
import { api } from "./api.js";
import { users } from "./commands/accounts.js";
import { ShowError } from "./commands/pages.js";
import { AddSessions, Migrate } from "./commands/start-up.js";
import { addPages } from "./routes.js";

const { DATA_DIR, DATABASE_URL, REDIS_URL } = process.env;
const directory = DATA_DIR || join(import.meta.dirname, "data");
const db = database(DATABASE_URL || join(directory, "notes.db"));

const app = cookoo();
app.context.addDatasource("db", db);
app.context.addDatasource("store", REDIS_URL ? redisStore({ url: REDIS_URL }) : sqlStore(db));
app.context.addDatasource("users", users);

const { registry } = app;
registry
  .Route("@startup")
  .Offers("ds:db")
  .Does(Migrate)
  .With({ directory: DATABASE_URL ? undefined : directory })
  .Does(AddSessions);
registry.Route("@before").Does(RequestId).Does(AccessLog).With({ query: false }).Does(SecureHeaders).Does(Compress);
registry.Route("@error").Does(ShowError);

const assets = { directory: join(import.meta.dirname, "assets"), removePrefix: "/assets" };
registry.Route("GET /", "Leads to the notes").Does(Redirect).With({ to: "/notes" });
registry.Route("GET /assets/**", "Style sheets and icons").Does(ServeFiles).With(assets);
registry.Route("GET /health", "Says whether the database answers").Does(PingDatabase).Does(Health);
registry.Mount("/api", api);
addPages(registry);

export default app;
