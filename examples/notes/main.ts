import { serve } from "cookoo-ts";
import app from "./app.js";

const { url } = await serve(app, {
  host: process.env.HOST || "127.0.0.1",
  trustProxy: process.env.TRUST_PROXY || undefined,
  strict: true,
});
console.log(`Notes is at ${url}`);
