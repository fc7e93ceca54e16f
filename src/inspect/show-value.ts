import { inspect, types } from "node:util";
import { namesCredential } from "../core/index.js";

/** Whether a constant may be a credential, by the name of its parameter or by being a URL with a password. */
export function isSecret(name: string, value: unknown): boolean {
  return typeof value === "string" && (namesCredential(name) || /:\/\/[^/\s]*:[^/\s]*@/.test(value));
}

/** A constant in a few words. What may be a credential is hidden, and so is what an object holds. */
export function showValue(name: string, value: unknown): string {
  if (isSecret(name, value)) return "(hidden)";
  if (typeof value === "string") return JSON.stringify(value.length > 60 ? `${value.slice(0, 59)}…` : value);
  if (typeof value === "function") return value.name && value.name !== name ? `function ${value.name}` : "a function";
  if (typeof value !== "object" || value === null || types.isDate(value) || types.isRegExp(value)) {
    return inspect(value);
  }
  if (value instanceof URL) return showValue(name, value.href);
  const few = (items: string[]): string => [...items.slice(0, 4), ...(items.length > 4 ? ["…"] : [])].join(", ");
  if (Array.isArray(value)) {
    return `[${few(value.slice(0, 5).map((item) => (Array.isArray(item) ? "[…]" : showValue(name, item))))}]`;
  }
  const kind = Object.getPrototypeOf(value)?.constructor?.name ?? "Object";
  return kind === "Object" ? `{${few(Object.keys(value))}}` : `${kind} {…}`;
}

/** A message without the texts that these values hold, down to the `shortest`. */
export function hideValues(message: string, values: readonly unknown[], shortest = 4): string {
  const textsIn = (value: unknown, depth: number): string[] => {
    if (typeof value === "string" || value instanceof URL) return [String(value), JSON.stringify(value).slice(1, -1)];
    const deeper = typeof value === "object" && value !== null && depth > 0;
    return deeper ? Object.values(value).flatMap((member) => textsIn(member, depth - 1)) : [];
  };
  const texts = textsIn(values, 4).filter(({ length }) => length >= shortest);
  // A short one is hidden only where it stands alone, or the message would be lost and would give it away.
  const hide = (text: string, secret: string): string =>
    text.replaceAll(secret, (found, at: number) =>
      found.length < 8 && /\w/.test((text[at - 1] ?? "") + (text[at + found.length] ?? "")) ? found : "(hidden)",
    );
  return texts.sort((a, b) => b.length - a.length).reduce(hide, message);
}
