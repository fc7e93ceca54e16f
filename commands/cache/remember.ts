import { isRecord } from "../../datasources/site/is-record.js";
import { askStore, storeOf } from "../../datasources/stores/ask.js";
import type { Entry, Store } from "../../datasources/stores/store.js";
import {
  type AnyCommand,
  anything,
  type Context,
  command,
  FatalError,
  guard,
  number,
  RecoverableError,
  Reroute,
  Stop,
  trusted,
} from "../../src/core/index.js";
import { stringifyJSON } from "../../src/http/stringify.js";
import { checkSeconds, checkStore, key, store, usesStore } from "./params.js";

/** How long others wait for whoever computes a value, who may have hung or died. */
const CLAIM_SECONDS = 10;
const POLL_MS = 40;

interface Job {
  readonly cxt: Context;
  readonly store: Store;
  readonly name: string;
  readonly seconds: number;
  compute(): unknown;
}

/** The computations that this process is at. One gives no outcome if its request was cut off or is taking too long. */
const flights = new WeakMap<Store, Map<string, Promise<Outcome | undefined>>>();

/**
 * Caches a command's result.
 *
 * @example
 * registry.Route("GET /weather")
 *   .Does(Remember, "weather").With({ key: "weather", compute: FetchWeather, seconds: 60 })
 *     .Using("city").From("query:city");
 */
export const Remember = command({
  name: "Remember",
  help:
    "Returns the result of the command `compute`, and caches it as JSON for `seconds`. Other parameters go to " +
    "`compute`, and form the cache key together with `key`. When several requests miss at once, one computes and " +
    "the others wait, across processes too. A failure is not cached.",
  params: {
    key,
    compute: guard<AnyCommand>("a command", (value) => typeof value === "function"),
    seconds: trusted(number),
    store,
  },
  rest: anything,
  restFor: "compute",
  effects: usesStore,
  prepare: checkStore,
  run(cxt, { key, compute, seconds, store: given, ...rest }): unknown {
    checkSeconds(seconds);
    const job = {
      cxt,
      store: storeOf(cxt, given),
      name: nameOf(key, rest),
      seconds,
      compute: () => compute(cxt, rest),
    };
    const answer = (entry: Entry | undefined): unknown => (entry ? valueIn(entry) : miss(job));
    const kept = find(job);
    return kept instanceof Promise ? kept.then(answer) : answer(kept);
  },
});

/**
 * Invalidates a result that `Remember` has cached.
 *
 * @example
 * registry.Route("POST /weather").Does(Forget).With({ key: "weather" }).Using("city").From("post:city");
 */
export const Forget = command({
  name: "Forget",
  help: "Removes what `Remember` has cached for this `key` and these other parameters. Returns true.",
  params: { key, store },
  rest: anything,
  effects: usesStore,
  prepare: checkStore,
  async run(cxt, { key, store, ...rest }) {
    const name = nameOf(key, rest);
    await askStore(cxt, store, (asked) => asked.delete("cache", name));
    return true;
  },
});

function nameOf(key: string | number, params: Record<string, unknown>): string {
  const sorted = Object.entries(params).sort(([one], [other]) => (one < other ? -1 : 1));
  return JSON.stringify([`${key}`, ...sorted], (_, value) => {
    const plain = typeof value !== "object" || value === null || Array.isArray(value) || isRecord(value);
    if (plain && typeof value !== "function") return typeof value === "bigint" ? `${value}` : value;
    // Every Map, say, reads "{}" in JSON, so different callers would get each other's values.
    throw new FatalError(`The parameters for "${key}" must be plain data, as they tell the kept values apart.`);
  });
}

function find({ cxt, store, name }: Job): Entry | undefined | Promise<Entry | undefined> {
  return askStore(cxt, store, (asked) => asked.get("cache", name));
}

function valueIn(entry: Entry): unknown {
  const json = entry.get("json");
  return json === undefined ? undefined : JSON.parse(json);
}

async function miss(job: Job): Promise<unknown> {
  const { cxt, store, name } = job;
  // Inside a transaction it would wait for someone who waits for that transaction.
  if (store.within && store.within(cxt) !== store) return resultOf(await computeAndKeep(job));
  const running = flights.get(store) ?? new Map<string, Promise<Outcome | undefined>>();
  flights.set(store, running);
  const flight = running.get(name);
  if (flight) {
    const outcome = await flight;
    return outcome ? resultOf(outcome) : miss(job);
  }
  const own = claim(job);
  const shared = new Promise<Outcome | undefined>((resolve, reject) => {
    const timer = setTimeout(() => resolve(undefined), CLAIM_SECONDS * 1000).unref();
    own
      .then(resolve, (error) => (cxt.signal.aborted ? resolve(undefined) : reject(error)))
      .then(() => clearTimeout(timer));
  });
  const land = (): boolean => running.delete(name);
  running.set(name, shared);
  shared.then(land, land);
  return resultOf(await own);
}

/** A value that was kept, or a turn that `compute` gave its route. */
interface Outcome {
  entry?: Entry;
  interrupt?: unknown;
}

function resultOf({ entry, interrupt }: Outcome): unknown {
  return entry ? valueIn(entry) : interrupt;
}

/** Computes the value, unless another process is at it. Then it waits for the value, or for that claim to end. */
async function claim(job: Job): Promise<Outcome> {
  const { cxt, store, name } = job;
  for (;;) {
    const { count } = await askStore(cxt, store, (asked) => asked.increment("claim", name, CLAIM_SECONDS));
    try {
      const entry = await find(job);
      if (entry) return { entry };
      if (count === 1) return await computeAndKeep(job);
    } finally {
      if (count === 1) await askStore(cxt, store, (asked) => asked.delete("claim", name));
    }
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
    cxt.signal.throwIfAborted();
  }
}

async function computeAndKeep({ cxt, store, name, seconds, compute }: Job): Promise<Outcome> {
  const value = await compute();
  if ([Stop, Reroute, FatalError, RecoverableError].some((kind) => value instanceof kind)) return { interrupt: value };
  const entry = new Map(value === undefined ? [] : [["json", stringifyJSON(value)]]);
  await askStore(cxt, store, (asked) => asked.set("cache", name, entry, seconds));
  return { entry };
}
