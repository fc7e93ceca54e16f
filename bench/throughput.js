import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { chart } from "./lib/chart.js";
import { scratch, startServer, wrk } from "./lib/process.js";
import { median, table, whole, withSpread } from "./lib/report.js";
import { SCENARIOS } from "./scenarios.js";

const NAMES = {
  bare: "node:http",
  cookoo: "cookoo-ts",
  fastify: "Fastify",
  hono: "Hono",
  express: "Express",
  sirv: "sirv",
};
/** A peer below this share of the best one's rate in the first set cannot be the best, so it sits out the others. */
const CONTENDER = 0.75;
const isPeer = (name) => name !== "cookoo" && name !== "bare";

/** Starts a server, checks its answer, and gives the function that loads it. */
async function prepare(name, key) {
  const scenario = SCENARIOS[key];
  const { path, body, login, answer, status = 200, replyHeaders = [], connections = 64 } = scenario;
  const server = await startServer(name, scenario.routes ?? key, { runtime: scenario.runtime });
  const headers = { ...scenario.headers, ...(body && { "content-type": "application/json" }) };
  if (login) headers.cookie = (await fetch(`${server.url}/login`)).headers.get("set-cookie").split(";")[0];
  const method = body ? "POST" : "GET";
  const reply = await fetch(server.url + path, { method, headers, body });
  const text = await reply.text();
  const right = reply.status === status && (typeof answer === "string" ? text === answer : answer.test(text));
  assert(right, `${name} gives a wrong answer for ${key}: ${reply.status} ${text.slice(0, 200)}`);
  for (const header of replyHeaders) assert(reply.headers.has(header), `${name} sends no ${header} in ${key}`);

  const script = join(scratch, `${name}.lua`);
  const lines = Object.entries(headers).map(([header, value]) => `wrk.headers["${header}"] = [[${value}]]`);
  writeFileSync(script, [`wrk.method = "${method}"`, body ? `wrk.body = [[${body}]]` : "", ...lines].join("\n"));
  async function load(seconds) {
    const result = await wrk(server.url + path, { seconds, connections, script });
    assert(
      result.errors === 0 && result.refused === (status === 200 ? 0 : result.requests),
      `${name} failed under load in ${key}`,
    );
    return result;
  }
  return { name, load, stop: server.stop };
}

/**
 * Gives each server's results by round. Rounds are short because a shared machine's speed drifts within seconds,
 * and each set of rounds has fresh processes because the JIT's luck differs between them.
 */
async function race(key, { sets, rounds, seconds, against }) {
  let names = ["cookoo", ...SCENARIOS[key].others.filter((name) => against?.includes(name) ?? true)];
  const results = Object.fromEntries(names.map((name) => [name, []]));
  for (let set = 1; set <= sets; set++) {
    const servers = [];
    for (const name of names) {
      servers.push(await prepare(name, key));
      await servers.at(-1).load(SCENARIOS[key].warmUpSeconds ?? 2);
    }
    for (let round = 0; round < rounds; round++) {
      for (const { name, load } of round % 2 ? servers : servers.toReversed()) results[name].push(await load(seconds));
    }
    for (const { stop } of servers) await stop();
    const rate = (name) => median(results[name].slice(-rounds).map((result) => result.perSecond));
    console.error(`${key}, set ${set}: ${names.map((name) => `${name} ${whole(rate(name))}`).join(", ")}`);
    const best = Math.max(...names.filter(isPeer).map(rate));
    if (set === 1) names = names.filter((name) => !isPeer(name) || rate(name) >= best * CONTENDER);
  }
  return results;
}

export async function throughput(options) {
  const [ratios, rates, groups] = [[], [], []];
  for (const key of options.scenarios ?? Object.keys(SCENARIOS)) {
    const { title, setUp } = SCENARIOS[key];
    const tearDown = await setUp?.();
    const results = await race(key, options).finally(tearDown);
    const middle = (name, figure = "perSecond") => median(results[name].map((result) => result[figure]));
    const over = (name) => results.cookoo.map((result, round) => result.perSecond / results[name][round].perSecond);
    const ran = Object.keys(NAMES).filter((name) => results[name]);
    const contenders = ran.filter((name) => isPeer(name) && results[name].length === results.cookoo.length);
    const [best] = contenders.sort((a, b) => middle(b) - middle(a));
    ratios.push([
      title,
      best ? `${withSpread(over(best))} ${NAMES[best]}` : "",
      results.bare ? withSpread(over("bare")) : "",
    ]);
    rates.push([
      title,
      ...Object.keys(NAMES).map((name) =>
        results[name] ? `${whole(middle(name))} (${middle(name, "p99ms").toFixed(1)})` : "",
      ),
    ]);
    groups.push({ title, rates: ran.map((name) => [NAMES[name], middle(name)]) });
  }
  const text = [
    table(["scenario", "times the best peer", "of bare `node:http`"], ratios),
    `Each scenario ran in ${options.sets} sets of ${options.rounds} rounds of ${options.seconds} s.`,
    "Requests per second, with the 99th percentile of latency in ms:",
    table(["scenario", ...Object.values(NAMES)], rates),
  ];
  return { text: text.join("\n\n"), svg: chart(groups) };
}
