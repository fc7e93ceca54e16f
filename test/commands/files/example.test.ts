import { expect, test } from "vitest";
import { launchServer } from "../../support/program.js";

test("the static example does what its first page says", async () => {
  const { url } = await launchServer("examples/static/main.ts");
  const get = (path) => fetch(new URL(path, url));
  const textAt = async (path) => (await get(path)).text();
  expect(await textAt("/")).toContain("A static tree");
  expect(await textAt("/about")).toContain("<h1>About");
  expect(await textAt("/downloads")).toContain("q&amp;a #2.txt");
  expect((await get("/save/sizes.csv")).headers.get("content-disposition")).toBe('attachment; filename="sizes.csv"');
  const miss = await get("/nowhere");
  expect([miss.status, await miss.text()]).toEqual([404, expect.stringContaining("Nothing here")]);
});
