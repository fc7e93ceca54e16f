import { check, checkStartup, startUp } from "cookoo-ts";
import { Execute, Query, QueryRow } from "cookoo-ts/sql";
import { expect, test } from "vitest";
import { withDatabase } from "./values-suite.js";

/** What is found before the first request, on every database that `connect` gives. */
export function startupSuite(connect) {
  async function appWith(...steps) {
    const made = await withDatabase(connect(), "drop table if exists posts");
    const { registry } = made.app;
    registry.Route("@startup").Does(Execute).With({ sql: "create table posts (id integer, title text)" });
    for (const [index, [command, sql, values]] of steps.entries()) {
      const step = registry.Route(`POST /${index}`).Answers(command);
      step.With({ sql, ...values });
    }
    return made;
  }
  const messages = (findings) => findings.map(({ message }) => message);

  test.each([
    ["select id, from posts", /syntax error/],
    ["select title from post", /post\b/],
    ["select titel from posts", /titel/],
    ["insert into posts (id, titel) values (1, 'a')", /titel/],
    ["select title from posts where id = $1", /Nothing binds "\$1"/],
  ])("the database refuses %s", async (sql, message) => {
    const { app } = await appWith([Query, sql]);
    expect(messages(check(app))).toEqual([]);
    expect(messages(await checkStartup(app))).toEqual([expect.stringMatching(message)]);
  });

  test.each([
    [Query, "select title from posts where id = :id", {}, 'Add Using("id")'],
    [Execute, "update posts set title = :title", { title: "a", id: 1 }, 'no placeholder for "id"'],
    [Query, "select id from posts where title like '%:q%'", { q: "a" }, "Inside quotes"],
    [Execute, "delete from posts; select 1", {}, "a step of its own"],
    [Execute, "begin", {}, "Does(Transaction)"],
    [QueryRow, "delete from posts", {}, '"returning"'],
  ])("check finds the mistake in case %#", async (command, sql, values, message) => {
    const { app } = await appWith([command, sql, values]);
    expect(messages(check(app))).toEqual([expect.stringContaining(message)]);
  });

  test("correct statements are neither reported nor run", async () => {
    const { app, rows } = await appWith(
      [QueryRow, "insert into posts values (:id, 'a?') returning id;", { id: 1 }],
      [Execute, "with one as (select 1 as id) insert into posts (id) select id from one"],
      [Query, "select id from posts where :title is null or title = :title", { title: null }],
      [Query, "select id from made_later"],
      [Execute, "create table made_later (id integer)"],
      [Execute, "drop table posts"],
    );
    await startUp(app, { strict: true });
    expect([app.logs, await rows("select * from posts")]).toEqual([[], []]);
  });
}
