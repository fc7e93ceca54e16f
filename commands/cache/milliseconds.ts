const DAY = 86_400;

/**
 * A warning for a number of seconds that was probably meant as milliseconds, which Express's middleware takes: a whole
 * number of minutes that way, and no ordinary number of days this way.
 */
export function millisecondsWarning(name: string, seconds: number | undefined): string | undefined {
  if (!seconds || seconds < 0 || seconds % 60_000 !== 0) return undefined;
  if (seconds % DAY === 0 && seconds % (1000 * DAY) !== 0) return undefined;
  return `"${name}" is in seconds, and ${seconds} looks like milliseconds. Did you mean ${seconds / 1000}?`;
}
