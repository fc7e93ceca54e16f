const SIGNALS = ["SIGINT", "SIGTERM"] as const;
const closers = new Set<() => Promise<void>>();
let signalledAt: number | undefined;

/** On SIGINT or SIGTERM, closes every server of the process and exits. Returns the function that undoes this. */
export function closeOnSignal(close: () => Promise<void>): () => void {
  if (closers.size === 0) for (const signal of SIGNALS) process.on(signal, onSignal);
  closers.add(close);
  return () => {
    closers.delete(close);
    if (closers.size === 0) for (const signal of SIGNALS) process.off(signal, onSignal);
  };
}

async function onSignal(signal: NodeJS.Signals): Promise<void> {
  if (signalledAt !== undefined) {
    // A second Ctrl-C means now. But one Ctrl-C under npm arrives twice: from the terminal, and passed on by npm.
    if (signal === "SIGINT" && performance.now() - signalledAt > 500) process.exit(130);
    return;
  }
  signalledAt = performance.now();
  const results = await Promise.allSettled([...closers].map((close) => close()));
  process.exit(results.some((result) => result.status === "rejected") ? 1 : 0);
}
