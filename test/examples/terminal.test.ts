import { expect, test } from "vitest";
import { launch, launchServer } from "../support/program.js";

const MAIN = "examples/terminal/main.ts";

test("counts words in the terminal", async () => {
  const { code, stdout } = await launch(MAIN, { args: "count -n 2 To be or not to be".split(" ") }).exited;
  expect([code, stdout]).toEqual([0, "WORD  COUNT\nto        2\nbe        2\n"]);
});

test("counts them over HTTP with the same command", async () => {
  const { url } = await launchServer(MAIN, { args: ["serve"] });
  const reply = await fetch(`${url}/count?top=1&text=To+be+or+not+to+be`);
  expect(await reply.json()).toEqual([{ word: "to", count: 2 }]);
});
