import { join } from "node:path";
import { cookoo } from "cookoo-ts";
import { Cors } from "cookoo-ts/commands";
import { database } from "cookoo-ts/sql";
import { api } from "./api.js";
import { DescribeError } from "./commands/errors.js";
import { Migrate, ReadSecret } from "./commands/start-up.js";
import { users } from "./commands/users.js";

const directory = process.env.DATA_DIR || join(import.meta.dirname, "data");

const app = cookoo();
app.context.addDatasource("db", database(join(directory, "conduit.db")));
app.context.addDatasource("users", users);

app.registry.Route("@startup").Offers("ds:db").Does(Migrate).With({ directory }).Does(ReadSecret, "secret");
// Conduit's front ends are served from other origins, and send no cookies.
app.registry.Route("@before").Does(Cors).With({ origins: "*" });
app.registry.Mount("/api", api);
// For requests that match no route of the API.
app.registry.Route("@error").Answers(DescribeError).Takes("cxt:error");

export default app;
