import { serve } from "cookoo-ts";
import { app } from "./app.js";

const { url } = await serve(app, { host: process.env.HOST ?? "127.0.0.1", strict: true });
console.log(`Chat on ${url}`);
