import { readFileSync } from "node:fs";
import { HttpError, int } from "cookoo-ts";
import { Flush, PutSession, RateLimit, Remember, SendJSON, StartSession } from "cookoo-ts/commands";
import { session, sessions } from "cookoo-ts/datasources";
import { Execute, PingDatabase, Query, QueryRow, sqlStore, Transaction } from "cookoo-ts/sql";
import { sql } from "kysely";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { listen, quietApp } from "../../support/app.js";
import { send } from "../../support/client.js";
import { storeContract } from "../stores/contract.js";
import { gate, visitor } from "../stores/visitor.js";

const INSERT = { sql: "insert into notes (id, title) values (:id, 'x')" };
const fail = () => {
  throw new Error("broken");
};

/** What must hold on every database. `connect` gives one, which the suite empties and closes. */
export function sqlSuite(connect) {
  async function open() {
    const db = connect();
    onTestFinished(() => db.close());
    for (const table of ["notes", "cookoo_store_v1"]) await db.schema.dropTable(table).ifExists().execute();
    await sql`create table notes (id integer primary key, title text)`.execute(db);
    return db;
  }

  async function site(define) {
    const [app, db] = [quietApp(), await open()];
    app.context.addDatasource("db", db);
    app.context.addDatasource("store", sqlStore(db));
    app.context.addDatasource("session", sessions({ secret: "s" }));
    app.registry.Route("GET /start").Does(StartSession);
    app.registry.Route("GET /session").Does(SendJSON).Using("content").From("session:");
    define(app.registry, db);
    const ids = async () => (await db.selectFrom("notes").select("id").orderBy("id").execute()).map(({ id }) => id);
    return { server: await listen(app), ids, app };
  }

  describe("sqlStore", () => {
    storeContract(async () => sqlStore(await open()));

    test("removes expired rows", async () => {
      const db = await open();
      const store = sqlStore(db);
      await store.set("a", "old", new Map(), 0.001);
      await vi.waitFor(async () => expect(await store.get("a", "old")).toBeUndefined());
      await sqlStore(db).set("a", "new", new Map(), 60);
      expect(await db.selectFrom("cookoo_store_v1").select("name").execute()).toEqual([{ name: "a:new" }]);
    });

    test("opens the rows of version 1", async () => {
      const db = await open();
      const frozen = readFileSync(new URL("../stores/fixtures/store-v1.sql", import.meta.url), "utf8");
      for (const line of frozen.trim().split("\n")) await sql.raw(line).execute(db);
      expect(await sqlStore(db).get("cache", "a\0")).toEqual(new Map([["json", '"é"']]));
      expect((await sqlStore(db).increment("limit", "a", 60)).count).toBe(42);
    });
  });

  describe("statements", () => {
    const notes = (registry) =>
      registry
        .Route("POST /notes")
        .Does(Execute, "changed")
        .With({ sql: "insert into notes values (1, :title)" })
        .Using("title")
        .From("post:title")
        .Does(Flush)
        .Using("content")
        .From("changed")
        .Route("GET /notes/:id")
        .Does(QueryRow, "note")
        .With({ sql: "select title from notes where id = :id or id = :id" })
        .Using("id", int)
        .From("path:id")
        .Does(SendJSON)
        .Using("content")
        .From("note");
    const post = (server, value) =>
      send(server, "/notes", {
        method: "POST",
        headers: { "content-type": "application/json" },
        body: JSON.stringify(value),
      });

    test("bind their values, and a missing row is a 404", async () => {
      const { server } = await site(notes);
      const title = "'); drop table notes; -- :id $1 ?";
      expect((await post(server, { title })).text).toBe("1");
      expect((await send(server, "/notes/1")).json()).toEqual({ title });
      expect((await send(server, "/notes/2")).json()).toMatchObject({ status: 404, code: "no-row" });
    });

    test("refuse a client's value that cannot be bound", async () => {
      const { server, ids } = await site(notes);
      for (const title of [undefined, { a: 1 }, ["a"], "a\0b"]) {
        expect((await post(server, { title })).json()).toMatchObject({
          status: 400,
          errors: [{ source: "post:title" }],
        });
      }
      expect(await ids()).toEqual([]);
    });

    test("leave colons in strings, names and comments alone, and name an unbound value", async () => {
      const { app } = await site(() => {});
      app.registry
        .Route("run")
        .Does((cxt, params) => Query(cxt, params), "rows")
        .Using("sql")
        .From("sql")
        .With({ n: null });
      const run = async (statement) => {
        const cxt = app.context.child();
        cxt.put("sql", statement);
        await app.router.handleRequest("run", cxt);
        return cxt.get("rows");
      };
      expect(await run(`select 'it''s :a' as ":b", /* :c ' */ cast(:n as text) as n -- :d`)).toEqual([
        { ":b": "it's :a", n: null },
      ]);
      await expect(run("select :nope")).rejects.toThrow('Using("nope")');
      await expect(run("select ?")).rejects.toThrow("Write it as :n.");
      await expect(run("select :n; select 2")).rejects.toThrow("a step of its own");
      expect(await run("select cast(:n as text) as n, ';' as s; -- done\n")).toEqual([{ n: null, s: ";" }]);
    });

    test("PingDatabase answers", async () => {
      const { server } = await site((registry) => registry.Route("GET /").Does(PingDatabase));
      expect((await send(server, "/")).status).toBe(204);
    });
  });

  describe("Transaction", () => {
    const inserting = (route) => route.Does(Transaction).Does(Execute).With(INSERT).Using("id", int).From("path:id");

    test("commits or rolls back each of many concurrent requests alone", async () => {
      const { server, ids } = await site((registry) =>
        inserting(registry.Route("GET /:id"))
          .Does(Transaction)
          .Does(async (_, { id, db }) => {
            await new Promise(setImmediate);
            await db.selectFrom("notes").selectAll().where("id", "=", id).executeTakeFirstOrThrow();
            return id % 2 ? new HttpError(409) : undefined;
          })
          .Using("id", int)
          .From("path:id")
          .Using("db")
          .From("ds:db"),
      );
      const all = Array.from({ length: 40 }, (_, id) => id);
      const replies = await Promise.all(all.map((id) => send(server, `/${id}`)));
      expect(replies.map(({ status }) => status)).toEqual(all.map((id) => (id % 2 ? 409 : 204)));
      expect(await ids()).toEqual(all.filter((id) => id % 2 === 0));
    });

    test("rolls back at a timeout, and the late step cannot write", async () => {
      const slow = gate();
      let late: unknown;
      const { server, ids } = await site((registry) =>
        inserting(registry.Route("GET /:id").Limits({ timeoutSeconds: 1 })).Does(async (cxt) => {
          await slow.wait();
          late = await Execute(cxt, { ...INSERT, id: 2 }).catch((error) => error);
        }),
      );
      expect((await send(server, "/1")).status).toBe(503);
      slow.open();
      await vi.waitFor(() => expect(late).toBeInstanceOf(Error));
      expect(await ids()).toEqual([]);
    });

    test("gives an error route the database back", async () => {
      const { server, ids } = await site((registry) => {
        inserting(registry.Route("GET /:id")).Does(fail);
        registry
          .Route("@500")
          .Does(Execute)
          .With({ ...INSERT, id: 9 });
      });
      expect((await send(server, "/1")).status).toBe(500);
      expect(await ids()).toEqual([9]);
    });

    test.each(["before", "after"])("shares its database with a session that is used %s it begins", async (order) => {
      const put = async (cxt, { id }) => (await session(cxt)).set(id, true);
      const { server, ids } = await site((registry) => {
        const route = registry.Route("GET /:id");
        if (order === "before") route.Does(put).Using("id").From("path:id");
        inserting(route).Does(RateLimit).With({ limit: 100, seconds: 60 });
        route.Does(Remember).With({ key: "k", seconds: 60, compute: () => 1 });
        if (order === "after") route.Does(put).Using("id").From("path:id");
      });
      const visit = visitor(server);
      await visit("/start");
      const replies = await Promise.all(Array.from({ length: 25 }, (_, id) => visit(`/${id}`)));
      expect(new Set(replies.map(({ status }) => status))).toEqual(new Set([204]));
      expect(await ids()).toHaveLength(25);
      expect(Object.keys((await visit("/session")).json())).toHaveLength(25);
    });

    test("does not undo the count of a rate limit, even the store's very first", async () => {
      const { server } = await site((registry) =>
        inserting(registry.Route("GET /:id")).Does(RateLimit).With({ limit: 1, seconds: 60 }).Does(fail),
      );
      expect((await send(server, "/1")).status).toBe(500);
      expect((await send(server, "/1")).status).toBe(429);
    });

    test("fails the request when it cannot commit, and the session is not saved", async () => {
      const { server, ids } = await site((registry) =>
        inserting(registry.Route("GET /:id").Does(PutSession).With({ made: true })).Does(async (cxt) => {
          // Either statement leaves its database with no transaction to commit.
          await Execute(cxt, { sql: "insert or rollback into notes (id) values (1)" }).catch(() => {});
        }),
      );
      const reply = await send(server, "/1");
      expect([reply.status, reply.headers["set-cookie"]]).toEqual([500, undefined]);
      expect(await ids()).toEqual([]);
    });
  });
}
