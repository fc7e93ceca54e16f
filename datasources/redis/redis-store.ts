import { escapeText, storedKey, unescapeText } from "../stores/escape.js";
import type { Changes, Store } from "../stores/store.js";
import { RedisConnection } from "./connection.js";
import type { RedisOptions } from "./link.js";

export interface RedisStoreOptions extends RedisOptions {
  /** Goes before every key, so that several apps can share one Redis. `cookoo:` by default. */
  prefix?: string;
}

// Redis has no empty hash, so every entry has this field. No escaped name is a lone backslash.
const MARK = "\\";

// ARGV: "set" or "update", milliseconds, the mark, then each field and its value after a "=", or "" to remove it.
// Redis checks `maxmemory` only until a script's first write, so that write must be one that it can refuse: no DEL.
const WRITE = `
if ARGV[1] == "set" then
  redis.call("set", KEYS[1], "")
  redis.call("del", KEYS[1])
elseif redis.call("exists", KEYS[1]) == 0 then return 0 end
redis.call("hset", KEYS[1], ARGV[3], "")
for i = 4, #ARGV, 2 do
  if ARGV[i + 1] == "" then redis.call("hdel", KEYS[1], ARGV[i])
  else redis.call("hset", KEYS[1], ARGV[i], string.sub(ARGV[i + 1], 2)) end
end
redis.call("pexpire", KEYS[1], ARGV[2])
return 1`;

const INCREMENT = `
local count = redis.call("incr", KEYS[1])
if count == 1 then redis.call("pexpire", KEYS[1], ARGV[1]) end
return {count, redis.call("pttl", KEYS[1])}`;

// The key holds the Unix microsecond at which the bucket is empty, by Redis's clock. ARGV: amount, capacity.
// Lua would write such numbers with an exponent, and lose digits.
const FILL = `
local time = redis.call("time")
local now = time[1] * 1000000 + time[2]
local level = math.max((redis.call("get", KEYS[1]) or 0) - now, 0)
if level + ARGV[1] > tonumber(ARGV[2]) then return {0, level} end
level = level + ARGV[1]
redis.call("set", KEYS[1], string.format("%.0f", now + level), "px", string.format("%.0f", math.ceil(level / 1000) + 1))
return {1, level}`;

/**
 * A store in Redis, which many processes can share. It connects at first use, and again after any failure.
 *
 * @example
 * app.context.addDatasource("store", redisStore({ url: "redis://127.0.0.1:6379" }));
 */
export function redisStore(options: RedisStoreOptions): Store {
  const redis = new RedisConnection(options);
  const name = (use: string, key: string): string => `${options.prefix ?? "cookoo:"}v1:${storedKey(use, key)}`;

  function write(mode: "set" | "update", key: string, fields: Changes, seconds: number): Promise<number> {
    const pairs = [...fields].flatMap(([field, value]) => [
      escapeText(field),
      value === undefined ? "" : `=${escapeText(value)}`,
    ]);
    return redis.send(["EVAL", WRITE, "1", key, mode, milliseconds(seconds), MARK, ...pairs]);
  }

  return {
    async get(use, key) {
      const flat = await redis.send<string[]>(["HGETALL", name(use, key)]);
      if (flat.length === 0) return undefined;
      const entry = new Map<string, string>();
      for (let index = 0; index < flat.length; index += 2) {
        const [field, value] = flat.slice(index, index + 2) as [string, string];
        if (field !== MARK) entry.set(unescapeText(field), unescapeText(value));
      }
      return entry;
    },
    set: async (use, key, entry, seconds) => void (await write("set", name(use, key), entry, seconds)),
    update: async (use, key, changes, seconds) => (await write("update", name(use, key), changes, seconds)) === 1,
    delete: async (use, key) => void (await redis.send(["DEL", name(use, key)])),
    async increment(use, key, seconds) {
      const command = ["EVAL", INCREMENT, "1", name(use, key), milliseconds(seconds)];
      const [count, left] = await redis.send<[number, number]>(command);
      return { count, seconds: left / 1000 };
    },
    async fill(use, key, amount, capacity) {
      const command = ["EVAL", FILL, "1", name(use, key), `${amount}`, `${capacity}`];
      const [added, level] = await redis.send<[number, number]>(command);
      return { added: added === 1, level };
    },
    close: () => redis.close(),
  };
}

function milliseconds(seconds: number): string {
  return `${Math.ceil(seconds * 1000)}`;
}
