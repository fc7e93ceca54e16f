import { isDeepStrictEqual, types } from "node:util";
import type { Connection, CustomTypesConfig, PoolClient } from "pg";
import { parseJSON } from "../../src/http/body/json.js";

type Parser = (text: string) => unknown;

/** PostgreSQL's numbers for its types. */
const TYPE = { date: 1082, dates: 1182, json: 114, jsons: 199, jsonb: 3802, jsonbs: 3807, numerics: 1231, texts: 1009 };
const DAY_MS = 86_400_000;

/**
 * pg's parsers, including any that the program has set, with two faults corrected: a `date` is midnight in UTC
 * whatever the process's time zone, and an integer past 2^53 is not rounded.
 */
export function exactTypes(pgTypes: typeof import("pg").types): CustomTypesConfig {
  const parserOf = pgTypes.getTypeParser as (type: number, format?: string) => Parser;
  const exactList = (text: string): unknown =>
    eachLeaf(parserOf(TYPE.texts)(text), (item) => exactJSON(item as string));
  const getTypeParser = (type: number, format?: string): Parser => {
    const parse = parserOf(type, format);
    if (format === "binary") return parse;
    switch (type) {
      case TYPE.date:
      case TYPE.dates:
        return (text) => eachLeaf(parse(text), sameDayInUtc);
      case TYPE.json:
      case TYPE.jsonb:
        return unlessRounded(parse, exactJSON);
      case TYPE.jsons:
      case TYPE.jsonbs:
      case TYPE.numerics:
        return unlessRounded(parse, exactList);
      default:
        return parse;
    }
  };
  return { getTypeParser } as CustomTypesConfig;
}

function eachLeaf(value: unknown, change: (leaf: unknown) => unknown): unknown {
  if (Array.isArray(value)) return value.map((item) => eachLeaf(item, change));
  return value === null ? null : change(value);
}

function sameDayInUtc(value: unknown): unknown {
  if (!types.isDate(value) || value.getTime() % DAY_MS === 0) return value;
  return new Date(new Date(0).setUTCFullYear(value.getFullYear(), value.getMonth(), value.getDate()));
}

/** Uses `exact` only where `parse` gives the same but for rounding, so that a program's own parser is left alone. */
function unlessRounded(parse: Parser, exact: Parser): Parser {
  return (text) => {
    const value = parse(text);
    if (!/(?<![\d.])\d{16}/.test(text)) return value;
    const exactly = exact(text);
    return isDeepStrictEqual(rounded(exactly), value) ? exactly : value;
  };
}

/** A copy of a JSON value in which each `BigInt` that `which` accepts is a number. */
function rounded(value: unknown, which: (integer: bigint) => boolean = () => true): unknown {
  if (typeof value === "bigint") return which(value) ? Number(value) : value;
  if (typeof value !== "object" || value === null) return value;
  if (Array.isArray(value)) return value.map((item) => rounded(item, which));
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, rounded(item, which)]));
}

function exactJSON(text: string): unknown {
  // A numeric may be one of these, which JSON lacks.
  if (/^(NaN|-?Infinity)$/.test(text)) return Number(text);
  // jsonb writes a float such as 6.02e23 out with zeros, and it must come back as the float that it was.
  return rounded(parseJSON(text, Infinity), (integer) => /^-?(?=\d{21})\d{1,17}0+$/.test(`${integer}`));
}

/** pg sends a `Date` in local time. West of Greenwich, midnight in UTC would reach a `date` as the day before. */
export function changesDay(value: unknown): boolean {
  if (typeof value !== "object") return false;
  if (Array.isArray(value)) return value.some(changesDay);
  return types.isDate(value) && value.getTime() % DAY_MS === 0 && value.getTimezoneOffset() > 0;
}

/** Moves each such value that the statement takes as a `date` to local noon of its day. A `timestamp` stays as it is. */
export async function keepDays(client: PoolClient, sql: string, values: readonly unknown[]): Promise<unknown[]> {
  const wanted = await parameterTypes(client, sql);
  const atNoon = (leaf: unknown): unknown => {
    if (!types.isDate(leaf) || !changesDay(leaf)) return leaf;
    return new Date(leaf.getTime() + leaf.getTimezoneOffset() * 60_000 + DAY_MS / 2);
  };
  return values.map((value, index) =>
    wanted[index] === TYPE.date || wanted[index] === TYPE.dates ? eachLeaf(value, atNoon) : value,
  );
}

/** Has the server describe a statement, which does not run it. */
function parameterTypes(client: PoolClient, text: string): Promise<number[]> {
  return new Promise((resolve, reject) => {
    let found: number[] = [];
    const note = (message: { dataTypeIDs: number[] }): void => {
      found = message.dataTypeIDs;
    };
    client.query({
      submit(connection: Connection) {
        connection.once("parameterDescription", note);
        connection.parse({ name: "", text, types: [] }, true);
        connection.describe({ type: "S", name: "" }, true);
        connection.sync();
      },
      handleRowDescription() {},
      handleReadyForQuery: () => resolve(found),
      handleError(error: Error, connection: Connection) {
        connection.off("parameterDescription", note);
        reject(error);
      },
    });
  });
}
