import type { Context } from "../../src/core/index.js";
import { exchange } from "../../src/http/exchange.js";
import type { Reply } from "../../src/http/reply.js";

/** How a request ended. */
export interface Outcome {
  /** 499 if the client left before the reply. Undefined if the request was passed on to a framework around the app. */
  status: number | undefined;
  /** Until all was over, which for a stream or a WebSocket can be hours. */
  seconds: number;
  /** Until the reply was ready to leave. */
  answerSeconds: number;
  /** The connection closed before the end of a reply that has one. */
  aborted: boolean;
  /** The server is at fault: the status is a 5xx, or the reply broke off. */
  failed: boolean;
}

/** Calls `report` when the request is over. */
export function onOutcome(asking: Context, report: (outcome: Outcome) => void): void {
  const cxt = asking.forRequest();
  const current = exchange(cxt);
  const { reply } = current;
  const start = performance.now();
  const elapsed = (): number => (performance.now() - start) / 1000;
  let answerSeconds: number | undefined;
  let unheard = false;
  let errorAtSend: unknown;
  reply.onSend(() => {
    errorAtSend = cxt.get("error");
    answerSeconds = elapsed();
    unheard = current.clientLeft;
  });
  cxt.defer(() => {
    const seconds = elapsed();
    const left = current.clientLeft;
    const status = answerSeconds === undefined ? undefined : unheard ? 499 : reply.status;
    const broke = left && cxt.get("error") !== errorAtSend;
    report({
      status,
      failed: status !== undefined && (status >= 500 || broke),
      seconds,
      answerSeconds: answerSeconds ?? seconds,
      aborted: unheard || broke || (left && !isEndless(reply)),
    });
  });
}

function isEndless(reply: Reply): boolean {
  return reply.status === 101 || reply.getHeader("content-type")?.startsWith("text/event-stream") === true;
}
