import { constants } from "node:os";

interface Closer {
  readonly signals: readonly NodeJS.Signals[];
  close(): Promise<void>;
}

const closers = new Set<Closer>();
let signalledAt: number | undefined;

/** The signals that the `signals` option names. */
export function signalsFor(option: boolean | readonly NodeJS.Signals[] = true): readonly NodeJS.Signals[] {
  if (typeof option === "boolean") return option ? ["SIGINT", "SIGTERM"] : [];
  const wrong = option.find((signal) => !Object.hasOwn(constants.signals, signal) || /^SIG(KILL|STOP)$/.test(signal));
  if (wrong) throw new TypeError(`In the option "signals", "${wrong}" is no signal that a process can handle.`);
  return option;
}

/**
 * On any of these signals, closes every server of the process that heeds signals, and exits. Returns the function that
 * undoes this.
 */
export function closeOnSignal(signals: readonly NodeJS.Signals[], close: () => Promise<void>): () => void {
  const closer = { signals, close };
  const unheeded = (): NodeJS.Signals[] =>
    [...new Set(signals)].filter((signal) => ![...closers].some((other) => other.signals.includes(signal)));
  for (const signal of unheeded()) process.on(signal, onSignal);
  if (signals.length > 0) closers.add(closer);
  return () => {
    closers.delete(closer);
    for (const signal of unheeded()) process.off(signal, onSignal);
  };
}

async function onSignal(signal: NodeJS.Signals): Promise<void> {
  if (signalledAt !== undefined) {
    // A second Ctrl-C means now. But one Ctrl-C under npm arrives twice: from the terminal, and passed on by npm.
    if (signal === "SIGINT" && performance.now() - signalledAt > 500) process.exit(130);
    return;
  }
  signalledAt = performance.now();
  const results = await Promise.allSettled([...closers].map(({ close }) => close()));
  process.exit(results.some((result) => result.status === "rejected") ? 1 : 0);
}
