import { onTestFinished, vi } from "vitest";
import { send } from "../../support/client.js";

/** A client that keeps its cookies, as a browser does. */
export function visitor(server) {
  const jar = new Map();
  const cookie = () => Array.from(jar, (pair) => pair.join("=")).join("; ");
  async function visit(path, options = {}) {
    const reply = await send(server, path, { ...options, headers: { cookie: cookie(), ...options.headers } });
    for (const line of reply.headers["set-cookie"] ?? []) {
      const [, name, value] = /^([^=]*)=([^;]*)/.exec(line);
      if (line.includes("Max-Age=0")) jar.delete(name);
      else jar.set(name, value);
    }
    return reply;
  }
  return Object.assign(visit, { jar, cookie });
}

/** Stops `Date` until the test ends, and returns a function that moves it on by some seconds. */
export function stoppedClock(now = Date.now()) {
  vi.useFakeTimers({ toFake: ["Date"], now });
  onTestFinished(() => vi.useRealTimers());
  return (seconds) => vi.setSystemTime(Date.now() + seconds * 1000);
}

/** A place where a request waits: `reached` resolves when one is there, and `open()` lets it go on. */
export function gate() {
  const made = {};
  const opened = new Promise((resolve) => Object.assign(made, { open: resolve }));
  made.reached = new Promise((resolve) => {
    made.wait = () => {
      resolve();
      return opened;
    };
  });
  return made;
}

/** An async store over another, that awaits `before(method)` ahead of each call and lists the calls. */
export function intercepted(store, before = () => {}) {
  const wrapped = { calls: [] };
  for (const method of ["get", "set", "update", "delete", "increment"]) {
    wrapped[method] = async (...args) => {
      wrapped.calls.push(method);
      await before(method);
      return store[method](...args);
    };
  }
  return wrapped;
}
