import { execFileSync } from "node:child_process";
import { rmSync, writeFileSync } from "node:fs";
import { benchPath } from "./lib/process.js";
import { table } from "./lib/report.js";

const HEAD = `import { type Context, command, cookoo, int, text } from "cookoo-ts";
import { SendJSON } from "cookoo-ts/commands";
const Find = command({ params: { id: int, user: text }, run: (_, { id, user }) => ({ id, user }) });
const Title = (_: Context, { item }: { item: { id: number } }) => String(item.id);
const Wrap = command({ params: { title: text, page: int }, run: (_, params) => params });
const { registry } = cookoo();
`;

const FORMS = {
  "`Using().From()` and `SendJSON`": (n) => `registry.Route("GET /r${n}/:id")
  .Does(Find, "item${n}").Using("id").From("path:id").Using("user").From("query:u${n} session:user").WithDefault("none")
  .Does(Title, "title${n}").Using("item").From("cxt:item${n}")
  .Does(Wrap, "out${n}").Using("title").From("cxt:title${n}").With({ page: ${n} })
  .Does(SendJSON).Using("content").From("cxt:out${n}");
`,
  "`Takes` and `Answers`": (n) => `registry.Route("GET /r${n}/:id")
  .Does(Find, "item${n}").Takes("path:id user=query:u${n} session:user")
  .Does(Title, "title${n}").Takes("item=cxt:item${n}")
  .Answers(Wrap).Takes("title=cxt:title${n}").With({ page: ${n} });
`,
};

function secondsToCheck(route) {
  // It lies in this package so that "cookoo-ts" resolves.
  const file = benchPath("node_modules/thousand-routes.mts");
  writeFileSync(file, HEAD + Array.from({ length: 1000 }, (_, n) => route(n)).join(""));
  const flags = "--noEmit --strict --skipLibCheck --module nodenext --target es2022 --types node".split(" ");
  const start = performance.now();
  execFileSync(process.execPath, ["node_modules/typescript/bin/tsc", ...flags, file], {
    cwd: benchPath(".."),
    stdio: "inherit",
  });
  const seconds = (performance.now() - start) / 1000;
  rmSync(file);
  return seconds;
}

export function types() {
  const rows = Object.entries(FORMS).map(([form, route]) => [form, `${secondsToCheck(route).toFixed(1)} s`]);
  return { text: table(["routes written with", "time"], rows) };
}
