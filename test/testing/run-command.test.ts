import { command, HttpError, int, ParameterError, Reroute, Stop } from "cookoo-ts";
import { Redirect } from "cookoo-ts/commands";
import { runCommand } from "cookoo-ts/testing";
import { expect, test } from "vitest";

const Add = command({ params: { n: int }, run: (cxt, { n }) => n + cxt.get("base") + cxt.datasource("db").extra });

test("converts the parameters, and gives the values and datasources", async () => {
  const { result } = await runCommand(Add, { n: "1" }, { values: { base: 10 }, datasources: { db: { extra: 100 } } });
  expect(result).toBe(111);
});

test("rejects for a bad parameter, and for a failure that is returned", async () => {
  await expect(runCommand(Add, { n: "x" })).rejects.toThrow(ParameterError);
  await expect(runCommand(() => new HttpError(404), {})).rejects.toMatchObject({ status: 404 });
  await expect(runCommand(() => new HttpError(404), {}, { request: "GET /" })).rejects.toMatchObject({ status: 404 });
});

test("gives a reroute as the result, after the hooks have run", async () => {
  const { result, context } = await runCommand((cxt) => {
    cxt.onCommit(() => cxt.put("committed", true));
    throw new Reroute("@elsewhere");
  }, {});
  expect([result.route, context.get("committed")]).toEqual(["@elsewhere", true]);
});

test("runs a command inside a request", async () => {
  const { result, reply } = await runCommand(Redirect, { to: "/new" }, { request: "POST /old" });
  expect([result instanceof Stop, reply.status, reply.headers.get("location")]).toEqual([true, 302, "/new"]);
});
