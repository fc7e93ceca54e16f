/** The `scope` claim for some permissions: text with spaces between them, or an array if one has a space itself. */
export function scopeOf(permissions: unknown): string | string[] | undefined {
  if (!Array.isArray(permissions)) return undefined;
  const scopes = permissions.map((each) => String(each ?? "")).filter(Boolean);
  return scopes.some((each) => /\s/.test(each)) ? scopes : scopes.join(" ") || undefined;
}

export function permissionsIn(scope: unknown): string[] {
  const scopes: unknown[] = typeof scope === "string" ? scope.split(" ") : Array.isArray(scope) ? scope : [];
  return scopes.filter((each): each is string => typeof each === "string" && each !== "");
}
