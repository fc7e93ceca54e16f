/** Whether a route's name shows that it answers no GET. A group's step has no route, and may serve any. */
export function excludesGet(route: string | undefined): boolean {
  return /^((POST|PUT|PATCH|DELETE|OPTIONS),?)+ /.test(route ?? "");
}
