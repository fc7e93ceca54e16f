import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { machine } from "./lib/machine.js";
import { benchPath } from "./lib/process.js";
import { SCENARIOS } from "./scenarios.js";

const PARTS = ["throughput", "routing", "startup", "endurance", "memory", "scaling", "types"];
const USAGE = `npm run bench -- [part ...] [--scenarios hello,post] [--against bare,fastify] [--sets 2] [--rounds 5] [--seconds 0.5] [--write]
Parts: ${PARTS.join(", ")}, or all. The default is throughput. --write puts the figures into docs/performance.md.
Scenarios: ${Object.keys(SCENARIOS).join(", ")}.`;

const text = { type: "string" };
const flag = { type: "boolean" };
const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { scenarios: text, against: text, sets: text, rounds: text, seconds: text, write: flag, help: flag },
});
const parts = positionals.includes("all") ? PARTS : positionals.length > 0 ? positionals : ["throughput"];
const missing = ["wrk", "taskset"].filter((tool) => spawnSync(tool, ["--version"]).error);
const scenarios = values.scenarios?.split(",");
const known = parts.every((part) => PARTS.includes(part)) && (scenarios ?? []).every((key) => key in SCENARIOS);
if (values.help || !known || missing.length > 0) {
  console.error(missing.length > 0 ? `The benchmark needs Linux with two cores, and ${missing.join(" and ")}.` : USAGE);
  process.exit(values.help ? 0 : 2);
}

const options = {
  scenarios,
  against: values.against?.split(","),
  sets: Number(values.sets ?? 2),
  rounds: Number(values.rounds ?? 5),
  seconds: Number(values.seconds ?? 0.5),
};

function writeSection(name, text) {
  const page = benchPath("../docs/performance.md");
  const section = new RegExp(`(<!-- ${name} -->\n)[^]*?(<!-- /${name} -->)`);
  writeFileSync(
    page,
    readFileSync(page, "utf8").replace(section, (_, open, close) => `${open}${text}\n${close}`),
  );
}

for (const part of parts) {
  const result = await (await import(`./${part}.js`))[part](options);
  console.log(`\n${result.text}\n`);
  if (!values.write) continue;
  writeSection("machine", machine());
  writeSection(part, result.text);
  if (result.svg) writeFileSync(benchPath("../docs/images/performance.svg"), result.svg);
}
