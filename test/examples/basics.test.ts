import { expect, test } from "vitest";
import { send } from "../support/client.js";
import { launchServer } from "../support/program.js";

test("hello", async () => {
  expect((await send(await launchServer("examples/hello/main.ts"), "/")).text).toBe("Hello, world!");
});

test("a custom command serves two routes", async () => {
  const server = await launchServer("examples/command/main.ts");
  const form = { method: "POST", headers: { "content-type": "application/x-www-form-urlencoded" }, body: "name=all" };
  expect((await send(server, "/hello")).text).toBe("Hello world!");
  expect((await send(server, "/greetings", form)).json()).toBe("Good day, all.");
  expect((await send(server, "/hello?formal=perhaps")).json().errors).toMatchObject([{ source: "query:formal" }]);
});

test("a custom datasource gives way to the environment", async () => {
  const price = async (env) =>
    (await send(await launchServer("examples/datasource/main.ts", { env }), "/price?net=10")).json();
  expect([(await price({})).gross, (await price({ VAT_RATE: "0.07" })).gross]).toEqual([12, 10.7]);
});
