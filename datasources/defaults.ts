import type { Datasource } from "../src/core/index.js";
import { arg } from "./arg.js";
import { body } from "./body.js";
import { cookie } from "./cookie.js";
import { env } from "./env.js";
import { file } from "./file.js";
import { flag } from "./flag.js";
import { header } from "./header.js";
import { path } from "./path.js";
import { post } from "./post.js";
import { query } from "./query.js";
import { request } from "./request.js";
import { memoryStore } from "./stores/memory.js";
import { url } from "./url.js";

/** The datasources that every app starts with. None does any work until a route reads it. */
export function defaultSources(): Record<string, object> {
  const terminal = { flag: absent(flag(new Map())), arg: absent(arg([])) };
  return { url, path, query, post, header, cookie, file, body, request, env, ...terminal, store: memoryStore() };
}

/** A source of the command line, where there is none. It describes itself, and has no values. */
function absent({ suppliedBy, about }: Datasource): Datasource {
  return { suppliedBy, about: { ...about, canSupply: () => false }, value: () => undefined };
}
