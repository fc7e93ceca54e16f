// A key that is no XML name is spelled as SQL/XML and .NET spell it: `first name` is `first_x0020_name`.

const START = "A-Za-z_\\u00c0-\\u00d6\\u00d8-\\u00f6\\u00f8-\\u02ff\\u0370-\\u037d\\u037f-\\u1fff\\u3041-\\ud7ff";
const UNFIT = new RegExp(`^[^${START}]|[^${START}\\d.-]|_(?=x)`, "g");
const EMPTY = "_x_";

export function nameOf(key: string): string {
  return key.replace(UNFIT, spell) || EMPTY;
}

export function keyOf(name: string): string {
  if (name === EMPTY) return "";
  return name.replace(/_x([\dA-Fa-f]{4})_/g, (_, hex) => String.fromCharCode(Number.parseInt(hex, 16)));
}

function spell(char: string, at: number, key: string): string {
  // `pos_x` stays as it is. Only an underscore that could be read as the start of an escape needs one.
  if (char === "_" && key !== EMPTY && !/^_x[\dA-Fa-f]{4}/.test(key.slice(at, at + 6))) return char;
  return `_x${char.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}_`;
}
