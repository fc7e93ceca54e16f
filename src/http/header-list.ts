import type { ServerResponse } from "node:http";
import { checkValue, headerNamed } from "./header-check.js";

export type HeaderInput = string | number | readonly string[];
/** Headers by name: a plain object, a web `Headers` or a `Map`. */
export type HeadersInput = Readonly<Record<string, HeaderInput | undefined>> | Iterable<readonly [string, HeaderInput]>;

type Value = string | string[];
type NodeHeaders = Pick<ServerResponse, "getHeader" | "getHeaderNames" | "hasHeader" | "removeHeader" | "headersSent">;

/** Whether a header's values add up, so that nobody's is lost to a later one. */
export function isAdditive(lowerName: string): boolean {
  return lowerName === "set-cookie" || lowerName === "vary";
}

/** The headers of a reply. Those that middleware has set on Node's response count among them. */
export class HeaderList {
  /** @internal Lower-case names and their values in turn, the form that `writeHead` takes fastest. */
  readonly lines: Value[] = [];
  /** @internal Node's response, once other code can set headers on it. A header in `lines` wins over its own. */
  underlying: NodeHeaders | undefined = undefined;
  /** @internal False as long as every value is known to be ASCII. */
  mayHaveLatin1 = false;

  /** A header by name. Several lines of it are joined. */
  getHeader(name: string): string | undefined {
    const value = this.valueFor(headerNamed(name).lower);
    return Array.isArray(value) ? value.join(", ") : value;
  }

  /**
   * Sets a header, in place of any earlier value. A list gives a line for each item. A name or value that HTTP cannot
   * carry fails the step.
   */
  setHeader(name: string, value: HeaderInput): void {
    const header = headerNamed(name);
    const checked =
      typeof value === "object" ? value.map((line) => checkValue(header, line)) : checkValue(header, value);
    if (checked !== header.lastPlain) this.mayHaveLatin1 ||= /[\x80-\xff]/.test(`${checked}`);
    if (typeof checked === "string" || checked.length > 0) this.putLine(header.lower, checked);
    else if (isAdditive(header.lower)) this.removeLine(header.lower);
    else this.removeHeader(name);
  }

  /** Adds a line to a header, as each `Set-Cookie` needs. */
  appendHeader(name: string, value: HeaderInput): void {
    const { lower } = headerNamed(name);
    const earlier = isAdditive(lower) ? this.lineFor(lower) : this.valueFor(lower);
    this.setHeader(name, earlier === undefined ? value : [earlier, value].flat().map(String));
  }

  /** Sets several headers. `Set-Cookie` and `Vary` are added to, so that no other step's are lost. */
  setHeaders(headers: HeadersInput): void {
    for (const [name, value] of Symbol.iterator in headers ? headers : Object.entries(headers)) {
      if (value === undefined) continue;
      const { lower } = headerNamed(name);
      if (lower === "set-cookie") this.appendHeader(name, value);
      else if (lower === "vary") for (const each of tokensOf(String(value))) this.vary(each);
      else this.setHeader(name, value);
    }
  }

  removeHeader(name: string): void {
    const { lower } = headerNamed(name);
    const { underlying } = this;
    this.removeLine(lower);
    if (underlying?.hasHeader(lower) && !underlying.headersSent) underlying.removeHeader(lower);
  }

  /** Every header, by its lower-case name. */
  headers(): Record<string, Value> {
    const own = this.lines.filter((_, index) => index % 2 === 0) as string[];
    const others = this.underlying?.getHeaderNames().filter((name) => !name.startsWith(":")) ?? [];
    return Object.fromEntries([...others, ...own].map((name) => [name, this.valueFor(name) as Value]));
  }

  /** Says that the reply depends on a request header. */
  vary(header: string): void {
    const earlier = this.getHeader("vary");
    if (earlier && tokensOf(earlier.toLowerCase()).includes(header.toLowerCase())) return;
    this.setHeader("vary", earlier ? `${earlier}, ${header}` : header);
  }

  /** @internal Sets a header whose name and value need no check. */
  putLine(lower: string, value: Value): void {
    const index = this.indexOf(lower);
    if (index < 0) this.lines.push(lower, value);
    else this.lines[index + 1] = value;
  }

  /** @internal Removes a header from `lines` alone. */
  removeLine(lower: string): void {
    const index = this.indexOf(lower);
    if (index >= 0) this.lines.splice(index, 2);
  }

  private lineFor(lower: string): Value | undefined {
    const index = this.indexOf(lower);
    return index < 0 ? undefined : this.lines[index + 1];
  }

  private valueFor(lower: string): Value | undefined {
    const own = this.lineFor(lower);
    const other = this.underlying?.getHeader(lower);
    if (other === undefined) return own;
    if (own === undefined) return typeof other === "number" ? `${other}` : other;
    if (lower === "set-cookie") return [...new Set([other, own].flat().map(String))];
    return lower === "vary" ? [...new Set(tokensOf(`${other},${own}`))].join(", ") : own;
  }

  private indexOf(lower: string): number {
    const { lines } = this;
    for (let index = 0; index < lines.length; index += 2) if (lines[index] === lower) return index;
    return -1;
  }
}

function tokensOf(list: string): string[] {
  return list.match(/[^\s,]+/g) ?? [];
}
