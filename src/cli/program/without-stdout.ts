/** Sends what the app prints meanwhile to standard error, so that it cannot end up inside a report or a document. */
export async function withoutStdout<T>(work: () => T): Promise<Awaited<T>> {
  const { stdout, stderr } = process;
  const { write } = stdout;
  let redirected = true;
  // A library that wraps `write` as it loads keeps this function, so it switches itself off and is not taken away.
  stdout.write = (...args: unknown[]): boolean =>
    redirected ? Reflect.apply(stderr.write, stderr, args) : Reflect.apply(write, stdout, args);
  try {
    return await work();
  } finally {
    redirected = false;
  }
}
