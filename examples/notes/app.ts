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

app.registry
  .Route("@startup")
    .Does(Migrate).With({ directory: DATABASE_URL ? undefined : directory })
    .Does(AddSessions)
  .Route("@before")
    .Does(RequestId)
    .Does(AccessLog).With({ query: false })
    .Does(SecureHeaders)
    .Does(Compress)
  .Route("@error")
    .Does(ShowError)
  .Route("GET /", "Leads to the notes")
    .Does(Redirect).With({ to: "/notes" })
  .Route("GET /assets/**", "Style sheets and icons")
    .Does(ServeFiles).With({ directory: join(import.meta.dirname, "assets"), removePrefix: "/assets" })
  .Route("GET /health", "Says whether the database answers")
    .Does(PingDatabase)
    .Does(Health)
  .Mount("/api", api);

addPages(app.registry);

export default app;
