import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { benchPath } from "./lib/process.js";

const PARTS = ["throughput", "routing", "startup", "endurance", "memory", "scaling", "types"];
const USAGE = `npm run bench -- [part ...] [--scenarios hello,post] [--against bare,fastify] [--sets 3] [--rounds 6] [--seconds 1] [--write]
Parts: ${PARTS.join(", ")}, or all. The default is throughput. --write puts the figures into docs/performance.md.`;

const text = { type: "string" };
const flag = { type: "boolean" };
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { scenarios: text, against: text, sets: text, rounds: text, seconds: text, write: flag, help: flag },
});
const parts = positionals.includes("all") ? PARTS : positionals.length > 0 ? positionals : ["throughput"];
const missing = ["wrk", "taskset"].filter((tool) => spawnSync(tool, ["--version"]).error);
if (values.help || !parts.every((part) => PARTS.includes(part)) || missing.length > 0) {
  console.error(missing.length > 0 ? `The benchmark needs Linux with two cores, and ${missing.join(" and ")}.` : USAGE);
  process.exit(values.help ? 0 : 2);
}

const options = {
  scenarios: values.scenarios?.split(","),
  against: values.against?.split(","),
  sets: Number(values.sets ?? 3),
  rounds: Number(values.rounds ?? 6),
  seconds: Number(values.seconds ?? 1),
};
for (const part of parts) {
  const result = await (await import(`./${part}.js`))[part](options);
  console.log(`\n${result.text}\n`);
  if (!values.write) continue;
  const page = benchPath("../docs/performance.md");
  const section = new RegExp(`(<!-- ${part} -->\n)[^]*?(<!-- /${part} -->)`);
  writeFileSync(
    page,
    readFileSync(page, "utf8").replace(section, (_, open, close) => `${open}${result.text}\n${close}`),
  );
  if (result.svg) writeFileSync(benchPath("../docs/images/performance.svg"), result.svg);
}
