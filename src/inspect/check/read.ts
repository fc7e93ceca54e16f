import type { Binding, SourceRef, Step } from "../../core/index.js";
import type { Facts } from "./facts.js";
import type { Finding } from "./finding.js";
import type { Flow } from "./flow.js";

/** One word of a `From` or of a command's `effects.reads`, in one route. */
export interface Read {
  readonly ref: SourceRef;
  /** None where the command reads it by itself. */
  readonly binding?: Binding;
  readonly step: Step;
  readonly facts: Facts;
  readonly flow: Flow;
}

/** The words of a message are put together only if it is reported. With no words, it is not. */
export type Fault = [code: Finding["code"], explain: () => string];

/** How a message starts: `"name" reads query:name`. */
export function reads({ binding, ref, step }: Read): string {
  return `${binding ? `"${binding.name}"` : step.commandName} reads ${ref.label}`;
}

/** The name of the datasource that a word needs: `db` for `db:count` and for `ds:db`. */
export function sourceName({ source, key }: SourceRef): string {
  return source === "datasource" ? key : source;
}
