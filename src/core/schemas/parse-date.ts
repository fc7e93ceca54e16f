const ISO_8601 =
  /^(\d{4}-\d\d-\d\d)(?:[T ]((?:[01]\d|2[0-3]):[0-5]\d)(:[0-5]\d(?:\.\d+)?)? ?(Z|[+-](?:[01]\d|2[0-3])(?::?[0-5]\d)?)?)?$/i;

/** Reads an ISO 8601 date. `Date.parse` alone guesses at other forms, and turns February 30 into March 2. */
export function parseDate(spelling: string): Date | undefined {
  const [, day, time = "00:00", seconds = ":00", zone = "Z"] = ISO_8601.exec(spelling) ?? [];
  const midnight = new Date(`${day}T00:00:00Z`);
  if (Number.isNaN(midnight.getTime()) || midnight.toISOString().slice(0, 10) !== day) return undefined;
  const offset = zone.length === 1 ? "Z" : `${zone.slice(0, 3)}:${zone.length === 3 ? "00" : zone.slice(-2)}`;
  return new Date(`${day}T${time}${seconds}${offset}`);
}
