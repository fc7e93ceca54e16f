/** Calls `tick` at an interval, or never for 0. Node would run a timer of more than 2^31 - 1 ms every millisecond. */
export function every(seconds: number, tick: () => void): NodeJS.Timeout | undefined {
  return seconds > 0 ? setInterval(tick, Math.min(seconds * 1000, 2 ** 31 - 1)).unref() : undefined;
}
