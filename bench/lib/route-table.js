/** The route that the "captures" scenario asks for. It is registered in the middle of the others. */
export const TARGET = "/users/:user/posts/:post";

const SHAPES = [
  ["GET", ""],
  ["POST", ""],
  ["GET", "/search"],
  ["GET", "/:id"],
  ["PUT", "/:id"],
  ["DELETE", "/:id"],
  ["GET", "/:id/comments"],
  ["POST", "/:id/comments"],
  ["GET", "/:id/comments/:comment"],
  ["GET", "/:id/history/latest"],
];
const NOUNS =
  "accounts albums boards carts events files groups invoices issues labels notes orders pages projects reviews tags tasks teams tickets users";

/** `count` routes of a REST API, as `[verb, path]`: ten for each of as many collections as it takes. */
export function routeTable(count) {
  const nouns = NOUNS.split(" ");
  return Array.from({ length: count }, (_, index) => {
    const [verb, rest] = SHAPES[index % SHAPES.length];
    const collection = Math.floor(index / SHAPES.length);
    const path = `/${nouns[collection % nouns.length]}${Math.floor(collection / nouns.length) || ""}${rest}`;
    return [verb, path.replace(/^\/users\/:id/, "/users/:user")];
  });
}

/** Registers 200 routes: the target through `target`, and the others through `other`. */
export function registerAll(other, target) {
  for (const [index, [verb, path]] of routeTable(199).entries()) {
    if (index === 100) target(TARGET);
    other(verb, path);
  }
}
