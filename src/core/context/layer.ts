/** An object that inherits nothing, so any key is an ordinary one. It is quicker to make than a Map. */
export class Values {
  [key: string]: unknown;
}
Object.setPrototypeOf(Values.prototype, null);
Reflect.deleteProperty(Values.prototype, "constructor");

/** Where a context value came from, if a step only passed on what its caller supplied. */
export interface Origin {
  /** Such as `query:page`. */
  readonly label: string;
  readonly suppliedBy: "client" | "operator";
  /** A schema has narrowed it on the way. */
  readonly narrowed?: boolean;
  /** It was handed to a job as it came, so it is kept from `trusted` parameters as its source's values are. */
  readonly guarded?: boolean;
}

/** A datasource that `Provides` or a step gave, and the app in which that was written. */
export interface Provided {
  readonly name: string;
  readonly source: object;
  readonly app: Layer;
}

/** The values and datasources that were put into one context, over those of the layer below. */
export class Layer {
  values: Values | undefined = undefined;
  sources: Map<string, object> | undefined = undefined;
  /** The datasources that steps of mounted apps added. Each is for that app alone. */
  addedInside: readonly Provided[] | undefined = undefined;
  origins: Map<string, Origin> | undefined = undefined;
  /** What a datasource in `sources` wins over: one `Provides`, or by its name every one. */
  replaces: Set<object | string> | undefined = undefined;

  constructor(
    readonly below: Layer | undefined,
    /** It is an app's own, and not a request's or a job's. */
    readonly isApp = false,
  ) {}

  holds(key: string): boolean {
    return this.values !== undefined && key in this.values;
  }

  /** The nearest layer, from this one down, that holds a value. */
  holder(key: string): Layer | undefined {
    return this.holds(key) ? this : this.below?.holder(key);
  }

  /** The nearest datasource of that name, from this layer down. */
  source(name: string): object | undefined {
    return this.sources?.get(name) ?? this.below?.source(name);
  }

  /** The datasource that was put into this layer for a step of the innermost of these apps. */
  sourceFor(name: string, apps: readonly Layer[]): object | undefined {
    return (
      this.addedInside?.findLast((each) => each.name === name && apps.includes(each.app))?.source ??
      this.sources?.get(name)
    );
  }

  /** The datasource that a step of any mounted app added, from this layer down. */
  innerSource(name: string): object | undefined {
    return this.addedInside?.findLast((each) => each.name === name)?.source ?? this.below?.innerSource(name);
  }

  copy(): Layer {
    const copy = new Layer(this.below);
    copy.values = this.values && Object.assign(new Values(), this.values);
    copy.sources = this.sources && new Map(this.sources);
    copy.addedInside = this.addedInside;
    copy.origins = this.origins && new Map(this.origins);
    copy.replaces = this.replaces && new Set(this.replaces);
    return copy;
  }
}
