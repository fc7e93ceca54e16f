import { anything, command } from "../../src/core/index.js";

/**
 * @example
 * registry.Route("GET /hello").Does(AddToContext).With({ title: "Hello" }).Using("name").From("query:name");
 */
export const AddToContext = command({
  name: "AddToContext",
  help: "Puts each of its parameters into the context under its own name.",
  params: {},
  rest: anything,
  puts: "params",
  run(cxt, params) {
    for (const name in params) cxt.put(name, params[name]);
    return true;
  },
});
