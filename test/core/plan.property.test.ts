import { command, exchange, explain, Reroute, text } from "cookoo-ts";
import { testClient } from "cookoo-ts/testing";
import fc from "fast-check";
import { expect, test } from "vitest";
import { quietApp } from "../support/app.js";

const FLAGS = ["a", "b"];
const flag = (name) => Object.assign((cxt) => exchange(cxt).request.query.get(name) === "1", { description: name });

/** An app with groups, includes, hooks, reroutes and mounted apps, as `pick(n)` chooses them. Every step notes its run. */
function build(pick, ran, path = "", counter = { steps: 0, routes: 0 }) {
  const app = quietApp();
  const home = path ? `the app mounted at ${path}` : undefined;
  if (!path || pick(2)) app.context.addDatasource("db", { value: () => home ?? "served" });
  const commands = [];
  const newStep = (target) => {
    const name = `S${counter.steps++}`;
    const run = (_cxt, { db }) => ran.push({ name, db }) && (target ? new Reroute(target) : undefined);
    commands.push(command({ name, params: { db: text }, effects: () => ({ reroutes: target ? [target] : [] }), run }));
    return commands.at(-1);
  };
  const [includable, targets] = [[], []];
  const fill = (block, canMatchNothing = true) => {
    if (pick(4) === 0) block.Provides("db", { value: () => (home ? `Provides in ${home}` : "Provides") });
    if (canMatchNothing && pick(5) === 0) block.When(flag(FLAGS[pick(2)]));
    if (commands.length > 0 && pick(5) === 0) block.Without(...(pick(3) ? [commands[pick(commands.length)]] : []));
    for (let count = pick(3); count >= 0; count--) {
      if (includable.length > 0 && pick(3) === 0) block.Includes(includable[pick(includable.length)]);
      else block[pick(4) ? "Does" : "Finally"](newStep()).Takes("db=db:name");
    }
    return block;
  };
  for (const name of ["@before", "@after"]) if (pick(2)) fill(app.registry.Route(name));
  for (let count = pick(3); count > 0; count--) includable.push(fill(app.registry.Route(`@part${counter.routes++}`)));
  const parents = [{ builder: app.registry, prefix: "" }];
  for (let count = pick(3); count > 0; count--) {
    const { builder, prefix } = parents[pick(parents.length)];
    parents.push({ builder: fill(builder.Group(`/g${count}`)), prefix: `${prefix}/g${count}` });
  }
  const plain = includable.splice(0);
  for (let count = pick(3); count >= 0; count--) {
    includable.push(...plain.splice(0));
    const name = `r${counter.routes++}`;
    const rerouting = targets.length > 0 && pick(3) === 0;
    const route = fill(parents[pick(parents.length)].builder.Route(`GET /${name}`).Named(name));
    if (rerouting) route.Does(newStep(targets[pick(targets.length)])).Takes("db=db:name");
    else includable.push(route);
    if (app.registry.find(name).plan.conditions.length === 0) targets.push(name);
  }
  if (path.split("/m").length < 3 && pick(2)) {
    const { builder, prefix } = parents[pick(parents.length)];
    const inner = build(pick, ran, `${path}${prefix}/m`, counter);
    builder.Mount("/m", inner);
  }
  return app;
}

/** The steps that an explanation names, in the order of a run. A reroute's target may inherit a `Provides`. */
function promised({ runs }, app, flags) {
  const holds = (when = []) => when.every((name) => flags.includes(name));
  const stepsOf = (run, rerouted, rest) => {
    const named = ({ command, datasources }) => {
      const db = datasources?.db ?? "served";
      return {
        name: command,
        db: rerouted && !db.startsWith("Provides") ? expect.toBeOneOf([db, expect.stringMatching(/^Provides/)]) : db,
      };
    };
    const own = run.steps.filter(({ when }) => holds(when));
    const target = own.some(({ reroutes }) => reroutes.length > 0) ? stepsOf(rest[0], true, rest.slice(1)) : [];
    return [...own.filter(({ final }) => !final).map(named), ...target, ...own.filter(({ final }) => final).map(named)];
  };
  const hook = (name) => (app.registry.find(name) ? runs.filter((run) => run.name === name && holds(run.when)) : []);
  const [first, ...targets] = runs.filter(({ name }) => !name.startsWith("@"));
  const around = (name) => hook(name).flatMap((run) => stepsOf(run, false, []));
  return [...around("@before"), ...(holds(first.when) ? stepsOf(first, false, targets) : []), ...around("@after")];
}

test("the steps and datasources that explain names are those that a request gets", async () => {
  let steps = 0;
  const choices = fc.array(fc.nat(1000), { minLength: 300, maxLength: 300 });
  const property = fc.asyncProperty(fc.noBias(choices), fc.subarray(FLAGS), async (numbers, flags) => {
    const ran = [];
    let at = 0;
    const app = build((count) => numbers[at++ % numbers.length] % count, ran);
    const client = testClient(app);
    for (const { name } of app.registry.routes().filter((route) => !route.name.startsWith("@"))) {
      const { status } = await client.get(`${name.slice(4)}?${flags.map((each) => `${each}=1`).join("&")}`);
      steps += ran.length;
      expect(status).toBeOneOf([204, 404]);
      expect(ran.splice(0)).toEqual(promised(explain(app, name), app, flags));
    }
  });
  await fc.assert(property, { seed: 11, numRuns: 150, endOnFailure: true });
  expect(steps).toBeGreaterThan(2000);
});
