import { command, cookoo, type Datasource, number, serve } from "cookoo-ts";
import { SendJSON } from "cookoo-ts/commands";

/** `From("rates:vat")` reads this. It could as well wait for a database: `value` may be async. */
function rates(table: Record<string, number>): Datasource {
  const known = new Map(Object.entries(table));
  return { value: async (key) => known.get(key) };
}

const AddTax = command({
  params: { net: number, rate: number },
  run: (_cxt, { net, rate }) => ({ net, gross: Math.round(net * (1 + rate) * 100) / 100 }),
});

const app = cookoo();
app.context.addDatasource("rates", rates({ vat: 0.2 }));

app.registry.Route("GET /price", "Adds tax to a net price")
  .Does(AddTax, "price")
    .Using("net").From("query:net")
    .Using("rate").From("env:VAT_RATE rates:vat")
  .Does(SendJSON)
    .Using("content").From("cxt:price");

const { url } = await serve(app, { host: process.env.HOST ?? "127.0.0.1" });
console.log(`${url}/price?net=10`);
