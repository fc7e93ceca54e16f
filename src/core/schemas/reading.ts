// The one rule by which what a caller sent becomes what a schema asks for. A schema first gets the value as its source
// gives it. Only the parts that it refuses are read again, as the list, object, number or boolean that they spell.

import { types } from "node:util";
import { andThen, isThenable } from "../runtime/async.js";
import { Draft, memberOf } from "./draft.js";
import { kindsBesideText, mayWantBigInt, type Path, type Refused, refusedPlaces } from "./expected.js";
import { allFields, type Field, findField, type Nesting, outerName, type SentFields } from "./field-tree.js";
import { findRounded, holdsBigInt, ROUNDED } from "./integers.js";
import { respell, retypeInteger, tickedValue } from "./respell.js";
import { Invalid, isBlank, keysOf, type Traits } from "./schema.js";

/** How a value was sent. */
export interface Sent extends Nesting {
  /** As text, which may spell something else. JSON has types of its own. */
  readonly text: boolean;
  readonly fields?: SentFields | undefined;
  /** A blank is no value unless it is taken as text, as in a query. */
  readonly blankIsNone?: boolean | undefined;
  /** Any blank that is refused may yet be fine as no value, since a browser cannot leave out a field. */
  readonly retriesBlanks?: boolean | undefined;
  readonly lastWins?: boolean | undefined;
}

/** What a reading gives when the source has nothing for this schema. */
export const NO_VALUE: unique symbol = Symbol("no value");

/** Each try runs the whole schema, and a list inside a list takes one more. */
const MOST_TRIES = 16;

/** No schema takes this, so each says what it expects in its place. */
const PROBE = Symbol("nested fields");

/** One value on its way through one schema. */
export class Reading {
  private readonly draft: Draft;
  private tree: Field | undefined | null = null;
  private tries = 0;
  private excess: string | undefined = undefined;
  /** What was said of each blank that was then left out. It is more use than "is required". */
  private blankIssues: Map<string, Invalid["issues"][number]> | undefined = undefined;

  /** `key` is the source's key, and `value` what the source gives for it, or undefined. */
  constructor(
    private readonly traits: Traits,
    private readonly sent: Sent,
    private readonly key: string,
    private readonly original: unknown,
  ) {
    this.draft = new Draft(original);
  }

  /** The schema's output, an `Invalid` or `NO_VALUE`; or a promise of one. */
  run(): unknown {
    const { original, traits, draft } = this;
    if (!this.sent.fields) return original === undefined ? NO_VALUE : this.attempt();
    if (this.key === "") return this.findNested();
    if (traits.list && !Array.isArray(original)) this.change({ path: [], kinds: new Set(["list"]) });
    if (draft.value !== undefined) return this.attempt();
    // The source has no value, but one may follow a blank, or be under `key[]` or `key[member]`.
    const field = this.fieldAt([]);
    if (!field || !hasContent(field)) return NO_VALUE;
    if (traits.boolean) draft.value = this.sent.lastWins ? undefined : tickedValue(field);
    return traits.pure ? this.attempt() : this.probe(PROBE, () => this.attempt());
  }

  /** What the schema was given at last. */
  get input(): unknown {
    return this.draft.value;
  }

  /** The field that a part of the value came from. */
  fieldAt(path: Path): Field | undefined {
    const { sent } = this;
    const { fields } = sent;
    if (this.tree === null) {
      const name = this.key.replace(/\[\]$/, "");
      this.tree = fields && (this.key === "" ? allFields(fields, sent) : findField(fields, name, sent));
    }
    return path.reduce((field, key) => field?.members?.get(key), this.tree);
  }

  /** An optional member that is missing is not refused, so the schema has to be asked whether it wants one. */
  private findNested(): unknown {
    const whole = this.original as Record<string, unknown> | undefined;
    if (whole === undefined) return NO_VALUE;
    let asked: Draft | undefined;
    for (const name in whole) {
      const outer = outerName(name);
      if (outer === undefined || Object.hasOwn(whole, outer)) continue;
      asked ??= new Draft(whole);
      asked.set([outer], PROBE);
    }
    return asked ? this.probe(asked.value, () => this.attempt()) : this.attempt();
  }

  private probe(value: unknown, next: () => unknown): unknown {
    const learn = (result: unknown): unknown => {
      for (const place of result instanceof Invalid ? refusedPlaces(result.issues) : []) {
        if (place.path.reduce(memberOf, value) === PROBE) this.change(place);
      }
      return next();
    };
    let result: unknown;
    try {
      result = this.traits.convert(value);
    } catch {
      // The program's own code met the probe. If it fails for another reason, it will do so again.
    }
    return isThenable(result) ? Promise.resolve(result).then(learn, next) : learn(result);
  }

  private attempt(): unknown {
    if (this.excess) return new Invalid(this.excess);
    if (this.draft.value === undefined && !this.sent.retriesBlanks) return NO_VALUE;
    const result = this.traits.convert(this.draft.value);
    return isThenable(result) ? andThen(result, (settled) => this.judge(settled)) : this.judge(result);
  }

  private judge(result: unknown): unknown {
    const mayRetry = ++this.tries < MOST_TRIES;
    if (result instanceof Invalid) {
      return mayRetry && !this.traits.pure && this.mend(result) ? this.retry(result) : this.withBlankIssues(result);
    }
    if (mayRetry && this.sent.fields && this.review(this.draft.value, result, [])) return this.attempt();
    const rounded = holdsBigInt(this.original) && findRounded(this.original, result);
    return rounded ? new Invalid([{ message: ROUNDED, path: rounded }]) : result;
  }

  private retry(refusal: Invalid): unknown {
    try {
      return this.attempt();
    } catch (thrown) {
      // A schema that was written for text alone may break on a number, and the text is then still the caller's fault.
      if (thrown instanceof TypeError) return refusal;
      throw thrown;
    }
  }

  /** Reads each refused part again. False if nothing changed. */
  private mend({ issues }: Invalid): boolean {
    // A large body can have very many issues, and few of those in JSON are of a kind that can be mended.
    if (!this.sent.text && !this.sent.retriesBlanks && !holdsBigInt(this.original) && !issues.some(mayWantBigInt)) {
      return false;
    }
    let changed = false;
    for (const place of refusedPlaces(issues)) changed = this.change(place) || changed;
    for (const issue of changed ? issues : []) {
      const path = keysOf(issue);
      if (!isBlank(path.reduce(memberOf, this.original)) || this.draft.at(path) !== undefined) continue;
      this.blankIssues ??= new Map();
      if (!this.blankIssues.has(path.join())) this.blankIssues.set(path.join(), issue);
    }
    return changed;
  }

  private change({ path, kinds }: Refused): boolean {
    const { text, blankIsNone, retriesBlanks, lastWins } = this.sent;
    const parent = this.draft.at(path.slice(0, -1));
    // A transform has made something else of the value, and the path leads into that.
    if (path.length > 0 && (typeof parent !== "object" || parent === null)) return false;
    const value = this.draft.at(path);
    const field = this.fieldAt(path);
    const isTicked = kinds.has("boolean") && !kinds.has("list") && !lastWins && tickedValue(field) !== undefined;
    if (isTicked && (value === undefined || isBlank(value))) return this.set(path, true);
    if (isBlank(value) && !(field && hasContent(field) && (kinds.has("list") || kinds.has("object")))) {
      const isNone = (text && kinds.size > 0) || blankIsNone || (retriesBlanks && (text || path.length < 2));
      const inList = path.length > 0 && Array.isArray(parent);
      // Our own list takes a blank as an item, if its items are text.
      const isItem = this.traits.list && path.length === 0;
      return Boolean(isNone) && !inList && !isItem && this.set(path, undefined);
    }
    if (value === undefined && !(field && hasContent(field))) return false;
    if (text && kinds.size === 0) for (const kind of kindsBesideText(this.traits, path)) kinds.add(kind);
    const spelled = text ? respell(value, field, kinds) : retypeInteger(value, kinds);
    if (spelled === undefined || (this.key === "" && path.length === 0 && field)) return false;
    for (const name of field?.flatNames ?? []) this.draft.set([name], undefined);
    this.excess ??= field?.excess;
    return this.set(path, spelled);
  }

  /** Finds what a schema accepted but misread: a box whose hidden field came first, and a blank that became a number. */
  private review(input: unknown, output: unknown, path: Path): boolean {
    if (typeof input === "object" && input !== null) {
      let changed = false;
      for (const [key, member] of Object.entries(input)) {
        const made = memberOf(output, key);
        if (made !== undefined && typeof made !== "string")
          changed = this.review(member, made, [...path, key]) || changed;
      }
      return changed;
    }
    const ticked = output === false && !this.sent.lastWins ? tickedValue(this.fieldAt(path)) : undefined;
    if (ticked !== undefined) {
      const given = typeof input === "boolean" ? true : ticked;
      return given !== input && this.set(path, given);
    }
    if (!this.sent.blankIsNone || !isBlank(input) || Array.isArray(this.draft.at(path.slice(0, -1)))) return false;
    return (
      (["number", "bigint", "boolean"].includes(typeof output) || types.isDate(output)) && this.set(path, undefined)
    );
  }

  private set(path: Path, value: unknown): true {
    this.draft.set(path, value);
    return true;
  }

  private withBlankIssues(refusal: Invalid): Invalid {
    const { blankIssues } = this;
    if (!blankIssues) return refusal;
    return new Invalid(refusal.issues.map((issue) => blankIssues.get(keysOf(issue).join()) ?? issue));
  }
}

function hasContent({ values, members }: Field): boolean {
  return members !== undefined || !values.every(isBlank);
}
