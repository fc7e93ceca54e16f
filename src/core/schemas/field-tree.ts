/** The names and values of a query, a form or a command line, in the order that they were sent. */
export type SentFields = Iterable<readonly [name: string, value: unknown]>;

/** Bounds on nesting. */
export interface Nesting {
  readonly depth: number;
  /** The lists and objects that names may open. One short name can open hundreds, and each costs as much as a field. */
  readonly containers?: number;
}

const NESTED = /^([^[\]]+)((?:\[[^[\]]*\])+)$/;
const INDEX = /^\d+$/;

/** All that was sent under one name: its values, and the fields such as `name[member]` below it. */
export class Field {
  readonly values: unknown[] = [];
  /** A map and not a list, so that a huge index costs no memory. */
  members: Map<string, Field> | undefined = undefined;
  /** Whether it was sent as `name[]`. */
  listed = false;
  /** Why a field below it was left out, if one was past a limit. */
  excess: string | undefined = undefined;
  /** On an outer name: the whole names of the fields below it. */
  flatNames: string[] | undefined = undefined;

  constructor(readonly name: string) {}

  /** The member of that key, which is made if it is new. */
  member(key: string): Field {
    this.members ??= new Map();
    const member = this.members.get(key) ?? new Field(this.name === "" ? key : `${this.name}[${key}]`);
    this.members.set(key, member);
    return member;
  }

  /** Its members as an object. Where a name has both, members win over a value. */
  toObject(): Record<string, unknown> {
    return Object.fromEntries(Array.from(this.members ?? [], ([key, member]) => [key, member.toValue()]));
  }

  /**
   * Its values, and then its numbered members in order, with no gaps. The members are renumbered to match. `a[][b]` does
   * not say which item a field belongs to, so it gives an object, for the schema to refuse.
   */
  toList(): unknown {
    if (this.members?.has("")) return this.toObject();
    const numbered = [...(this.members ?? [])].filter(([key]) => INDEX.test(key));
    const items = numbered.sort(([a], [b]) => Number(a) - Number(b)).map(([, member]) => member);
    if (items.length + this.values.length === 0) return undefined;
    this.members = new Map(items.map((item, index) => [String(this.values.length + index), item]));
    return [...this.values, ...items.map((item) => item.toValue())];
  }

  private toValue(): unknown {
    return this.members ? this.toObject() : this.listed ? [...this.values] : this.values[0];
  }
}

/** `user[address][city]` for `user.address.city`. */
export function dotsToBrackets(key: string): string {
  return key.replace(/\.([^.[]+)/g, "[$1]");
}

/** `user` for `user[address][city]`; undefined for a name that is not nested. */
export function outerName(name: string): string | undefined {
  return name.endsWith("]") ? NESTED.exec(name)?.[1] : undefined;
}

/** Every field. A nested one is there twice: under its whole name, and below its outer name. */
export function allFields(fields: SentFields, nesting: Nesting): Field {
  const add = adder(nesting);
  const root = new Field("");
  for (const [sent, value] of fields) {
    const name = sent.replace(/\[\]$/, "");
    const outer = outerName(name);
    add(root.member(name), "", sent !== name, value);
    if (outer === undefined) continue;
    const field = root.member(outer);
    add(field, name.slice(outer.length), sent !== name, value);
    field.flatNames ??= [];
    field.flatNames.push(name);
  }
  return root;
}

/** The field that a key names, exactly or else as a path, if anything was sent for it. */
export function findField(fields: SentFields, key: string, nesting: Nesting): Field | undefined {
  const add = adder(nesting);
  let found: Field | undefined;
  for (const [sent, value] of fields) {
    if (!sent.startsWith(key)) continue;
    const below = sent.slice(key.length).replace(/\[\]$/, "");
    if (below !== "" && outerName(`_${below}`) !== "_") continue;
    found ??= new Field(key);
    add(found, below, sent.endsWith("[]"), value);
  }
  const path = found ? key : dotsToBrackets(key);
  return path === key ? found : findField(fields, path, nesting);
}

/** Gives a function that puts a value below an outer name, and counts what it opens. */
function adder({
  depth,
  containers = Number.POSITIVE_INFINITY,
}: Nesting): (outer: Field, brackets: string, listed: boolean, value: unknown) => void {
  let opened = 0;
  const refuse = (outer: Field, excess: string): void => {
    outer.excess = excess;
    outer.members ??= new Map();
  };
  return (outer, brackets, listed, value) => {
    const keys = brackets === "" ? [] : brackets.slice(1, -1).split("][");
    // As in JSON, the whole is the first level, and a list is one too.
    if (keys.length > 0 && keys.length + (listed ? 2 : 1) > depth) {
      return refuse(outer, `is nested more than ${depth} deep (limit "depth")`);
    }
    let field = outer;
    for (const key of keys) {
      if (!field.members && field !== outer && ++opened > containers) {
        return refuse(outer, `has more than ${containers} nested lists and objects (limit "fields")`);
      }
      field = field.member(key);
    }
    field.values.push(value);
    field.listed ||= listed;
  };
}
