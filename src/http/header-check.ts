import { FatalError } from "../core/index.js";

/** What is known of a header's name. Programs use few names, mostly with one value, so each is checked once. */
export interface Header {
  readonly lower: string;
  /** Whether its values add to those of a framework around this one. */
  readonly additive: boolean;
  /** Whether it is about framing, or has ever had a value beyond ASCII. */
  unusual: boolean;
  lastGood: string;
}

const known = new Map<string, Header>();
const NOT_PLAIN = /[^\t\x20-\x7e]/;
const NOT_IN_A_VALUE = /[^\t\x20-\x7e\x80-\xff]/;

export function headerNamed(name: string): Header {
  return known.get(name) ?? learn(name);
}

function learn(name: string): Header {
  if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name)) throw new FatalError(`${JSON.stringify(name)} cannot name a header.`);
  const lower = name.toLowerCase();
  const header = {
    lower,
    additive: lower === "set-cookie" || lower === "vary",
    unusual: lower === "transfer-encoding" || lower === "trailer",
    lastGood: "",
  };
  if (known.size < 1000) known.set(name, header);
  return header;
}

export function checkValue(header: Header, value: string | number): string {
  if (value === header.lastGood) return value;
  const text = `${value}`;
  const plain = !NOT_PLAIN.test(text);
  if (!plain && NOT_IN_A_VALUE.test(text)) {
    throw new FatalError(
      `The header ${header.lower} cannot hold a control character or text beyond Latin-1. Encode the value.`,
    );
  }
  header.unusual ||= !plain;
  header.lastGood = text;
  return text;
}

export function checkValues(header: Header, values: readonly string[]): string[] {
  return values.map((value) => checkValue(header, value));
}
