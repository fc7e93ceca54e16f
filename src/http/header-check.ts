import { FatalError } from "../core/index.js";

/** A header name that has been checked. Programs use few names, mostly with one value, so each is checked once. */
export interface Header {
  readonly lower: string;
  /** The last value that was printable ASCII with no padding. */
  lastPlain: string;
}

const known = new Map<string, Header>();
const MOST_KNOWN = 1000;
const NEEDS_CARE = /[^\x20-\x7e]|^ | $/;
const NOT_IN_A_VALUE = /[^\t\x20-\x7e\x80-\xff]/;

export function headerNamed(name: string): Header {
  return known.get(name) ?? learn(name);
}

function learn(name: string): Header {
  if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name)) throw new FatalError(`${JSON.stringify(name)} cannot name a header.`);
  const header = { lower: name.toLowerCase(), lastPlain: "" };
  if (known.size < MOST_KNOWN) known.set(name, header);
  return header;
}

/** The value as it is sent. One that HTTP cannot carry fails the step. */
export function checkValue(header: Header, value: string | number): string {
  if (value === header.lastPlain) return value;
  const text = `${value}`;
  if (!NEEDS_CARE.test(text)) {
    header.lastPlain = text;
    return text;
  }
  if (NOT_IN_A_VALUE.test(text)) {
    throw new FatalError(
      `The header ${header.lower} cannot hold a control character or text beyond Latin-1. Encode the value.`,
    );
  }
  return withoutPadding(text);
}

/** HTTP/1.1 clients trim a value, but HTTP/2 clients drop a padded one. `trim` would take a no-break space too. */
export function withoutPadding(value: string): string {
  let [start, end] = [0, value.length];
  while (value[start] === " " || value[start] === "\t") start++;
  while (end > start && (value[end - 1] === " " || value[end - 1] === "\t")) end--;
  return value.slice(start, end);
}
