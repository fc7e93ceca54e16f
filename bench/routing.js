import assert from "node:assert/strict";
import { check, cookoo, URIPathResolver } from "cookoo-ts";
import { SendJSON } from "cookoo-ts/commands";
import findMyWay from "find-my-way";
import { median, table, whole } from "./lib/report.js";
import { routeTable } from "./lib/route-table.js";

function appOf(routes) {
  const app = cookoo();
  for (const [verb, path] of routes) {
    app.registry
      .Route(`${verb} ${path}`)
      .Does((_, { q }) => q, "out")
      .Using("q")
      .From("query:q")
      .Does(SendJSON)
      .Using("content")
      .From("cxt:out");
  }
  return app;
}

/** Each finder gives the route for a verb and a path, and reads the capture `id` as a route would. */
const finders = {
  "cookoo-ts"(routes) {
    const app = appOf(routes);
    const [resolver, cxt] = [new URIPathResolver(app.registry), app.context.child()];
    // `match` is what the server calls: it has the verb and the path apart, as find-my-way does.
    return (verb, path) => [resolver.match(verb, path, cxt), cxt.captures.get("id")];
  },
  "find-my-way"(routes) {
    const router = findMyWay();
    for (const [verb, path] of routes) router.on(verb, path, () => {}, { name: `${verb} ${path}` });
    return (verb, path) => {
      const { store, params } = router.find(verb, path);
      return [store, params.id];
    };
  },
};

/** Nanoseconds for one look-up, over requests that are spread across the whole table. */
function timer(name, count) {
  const routes = routeTable(count);
  const find = finders[name](routes);
  const asked = Array.from({ length: 1000 }, (_, index) => routes[(index * 7919) % count]);
  const sent = asked.map(([verb, path]) => [verb, Buffer.from(path.replace(/:\w+/g, "12345"))]);
  for (const [index, [verb, path]] of sent.entries())
    assert.equal(find(verb, path.toString())[0].name, asked[index].join(" "));
  return () => {
    // A server gets each path as a new string, whose hash is not known yet.
    const requests = Array.from({ length: 20 }, () =>
      sent.map(([verb, path]) => [verb, path.toString("latin1")]),
    ).flat();
    const start = performance.now();
    for (const [verb, path] of requests) find(verb, path);
    return ((performance.now() - start) * 1e6) / requests.length;
  };
}

function registering(count) {
  const routes = routeTable(count);
  const start = performance.now();
  const findings = check(appOf(routes));
  assert.deepEqual(findings, []);
  return performance.now() - start;
}

export function routing() {
  // First, while nothing is warm, as at the start of a process.
  const cold = registering(10_000);
  const sizes = [100, 200, 10_000];
  const timers = Object.keys(finders).map((name) => sizes.map((count) => ({ time: timer(name, count), times: [] })));
  // The order turns, or a collection that comes at a steady pace would always fall on the same one.
  for (let round = 0; round < 120; round++) {
    const all = timers.flat();
    const first = round % all.length;
    for (const { time, times } of [...all.slice(first), ...all.slice(0, first)]) times.push(time());
  }
  const rows = Object.keys(finders).map((name, row) => [
    name,
    ...timers[row].map(({ times }) => `${whole(median(times))} ns`),
  ]);
  const warm = [10_000, 20_000, 40_000].map(
    (count) => `${whole(median([1, 2, 3].map(() => registering(count))))} ms for ${whole(count)}`,
  );
  const text = [
    table(["one look-up among", ...sizes.map((count) => `${whole(count)} routes`)], rows),
    `Registering and checking 10,000 two-step routes takes ${whole(cold)} ms in a new process. Once warm it takes ${warm.join(", ")}.`,
  ];
  return { text: text.join("\n\n") };
}
