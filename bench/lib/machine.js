import { readFileSync } from "node:fs";
import { cpus, release } from "node:os";
import { benchPath } from "./process.js";

const PEERS = { fastify: "Fastify", hono: "Hono", express: "Express", sirv: "sirv", "find-my-way": "find-my-way" };
const minor = (version) => /\d+\.\d+/.exec(version)[0];
const versionOf = (name) => minor(JSON.parse(readFileSync(benchPath(`node_modules/${name}/package.json`))).version);

/** The hardware and the versions that a run used. */
export function machine() {
  const peers = Object.entries(PEERS).map(([name, title]) => `${title} ${versionOf(name)}`);
  return (
    `Measured on ${cpus().length} cores (${cpus()[0].model.trim()}) with Linux ${minor(release())}, ` +
    `Node ${minor(process.version)} and Bun ${versionOf("bun")}, against ${peers.join(", ")}.`
  );
}
