import { executionAsyncResource } from "node:async_hooks";

const kept: object[] = [];

/**
 * Keeps one of `process.nextTick`'s records alive. V8 forgets their shape in a full collection that finds none,
 * and from then on makes each one the slow way. Node's HTTP server makes several for every request.
 */
export function keepTickFast(): void {
  if (kept.length === 0) process.nextTick(() => kept.push(executionAsyncResource()));
}
