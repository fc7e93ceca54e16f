import { chromium } from "playwright-core";
import { program } from "./services.js";

/** Headless Chromium, from `CHROMIUM` or the PATH. */
export function startBrowser() {
  return chromium.launch({ executablePath: process.env.CHROMIUM ?? program("chromium"), args: ["--disable-quic"] });
}
