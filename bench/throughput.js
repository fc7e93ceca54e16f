import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { chart } from "./lib/chart.js";
import { scratch, startServer, wrk } from "./lib/process.js";
import { median, table, whole, withSpread } from "./lib/report.js";

const NAMES = {
  bare: "node:http",
  cookoo: "cookoo-ts",
  fastify: "Fastify",
  hono: "Hono",
  express: "Express",
  sirv: "sirv",
};
const WARM_UP_SECONDS = 3;
const PEERS = ["fastify", "hono", "express"];
const small = "a{color:#123456}".repeat(256);
const large = "0123456789abcdef".repeat(655_360);

export const SCENARIOS = {
  hello: {
    title: "JSON hello",
    path: "/hello",
    answer: '{"hello":"world"}',
    others: ["bare", ...PEERS],
    goals: [0.93, 1.1],
  },
  captures: {
    title: "Two captures and a query value, 200 routes",
    path: "/users/ada/posts/42?page=3",
    answer: '{"user":"ada","post":"42","page":3,"next":4}',
    others: ["bare", ...PEERS],
    goals: [0.93, 1.1],
  },
  post: {
    title: "POST of JSON, two fields validated",
    path: "/people",
    body: '{"name":"Ada","age":36}',
    answer: '{"name":"Ada","age":36}',
    others: ["bare", ...PEERS],
    goals: [0.93, 1.1],
  },
  "small-file": {
    title: "4 KB file",
    path: "/assets/small.css",
    answer: small,
    others: ["bare", ...PEERS, "sirv"],
    goals: [0.85, 3],
  },
  "large-file": {
    title: "10 MB file",
    path: "/assets/large.bin",
    answer: large,
    others: [...PEERS, "sirv"],
    connections: 8,
    goals: [0, 1],
  },
  page: {
    title: "Page: session, five steps, Eta",
    path: "/page",
    login: true,
    answer: /Hello Ada.*Total: 36/s,
    others: PEERS,
    goals: [0, 1.3],
  },
  missing: {
    title: "404 among 200 routes",
    path: "/users/ada/nothing",
    status: 404,
    answer: /not found|Cannot GET/i,
    others: PEERS,
    goals: [0, 1.1],
  },
};

/** Starts a server, checks its answer, and gives the function that loads it. */
async function prepare(name, key, { path, body, login, answer, status = 200, connections = 64 }) {
  const server = await startServer(name, key);
  const headers = body ? { "content-type": "application/json" } : {};
  if (login) headers.cookie = (await fetch(`${server.url}/login`)).headers.get("set-cookie").split(";")[0];
  const method = body ? "POST" : "GET";
  const reply = await fetch(server.url + path, { method, headers, body });
  const text = await reply.text();
  const right = reply.status === status && (typeof answer === "string" ? text === answer : answer.test(text));
  assert(right, `${name} gives a wrong answer for ${key}: ${reply.status} ${text.slice(0, 200)}`);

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
  const names = ["cookoo", ...SCENARIOS[key].others.filter((name) => against?.includes(name) ?? true)];
  const results = Object.fromEntries(names.map((name) => [name, []]));
  for (let set = 1; set <= sets; set++) {
    const servers = [];
    for (const name of names) {
      servers.push(await prepare(name, key, SCENARIOS[key]));
      await servers.at(-1).load(WARM_UP_SECONDS);
    }
    for (let round = 0; round < rounds; round++) {
      for (const { name, load } of round % 2 ? servers : servers.toReversed()) results[name].push(await load(seconds));
    }
    for (const { stop } of servers) await stop();
    const rate = (name) => whole(median(results[name].slice(-rounds).map((result) => result.perSecond)));
    console.error(`${key}, set ${set}: ${names.map((name) => `${name} ${rate(name)}`).join(", ")}`);
  }
  return results;
}

export async function throughput(options) {
  writeFileSync(join(scratch, "small.css"), small);
  writeFileSync(join(scratch, "large.bin"), large);
  const [ratios, rates, groups] = [[], [], []];
  for (const key of options.scenarios ?? Object.keys(SCENARIOS)) {
    const { title, goals } = SCENARIOS[key];
    const results = await race(key, options);
    const middle = (name, figure = "perSecond") => median(results[name].map((result) => result[figure]));
    const over = (name) => results.cookoo.map((result, round) => result.perSecond / results[name][round].perSecond);
    const ran = Object.keys(NAMES).filter((name) => results[name]);
    const [best] = ran.filter((name) => name !== "cookoo" && name !== "bare").sort((a, b) => middle(b) - middle(a));
    ratios.push([
      title,
      results.bare ? withSpread(over("bare")) : "",
      goals[0] || "",
      best ? `${withSpread(over(best))} ${NAMES[best]}` : "",
      goals[1],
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
    table(["scenario", "of bare `node:http`", "goal", "times the best peer", "goal"], ratios),
    "Requests per second, with the 99th percentile of latency in ms:",
    table(["scenario", ...Object.values(NAMES)], rates),
  ];
  return { text: text.join("\n\n"), svg: chart(groups) };
}
