import { command, cookoo, type Datasource, number, serve } from "cookoo-ts";

/** The source `rates:vat` reads this. It could as well wait for a database: `value` may be async. */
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

// A parameter that is named twice has a fallback.
app.registry.Route("GET /price", "Adds tax").Answers(AddTax).Takes("query:net rate=env:VAT_RATE rate=rates:vat");

const { url } = await serve(app, { host: process.env.HOST ?? "127.0.0.1", strict: true });
console.log(`${url}/price?net=10`);
