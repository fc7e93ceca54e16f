import { Writable } from "node:stream";
import { anything, boolean, command, optional } from "../../src/core/index.js";
import type { Writer } from "../../src/http/reply.js";
import { writer } from "../reply/params.js";
import { asText } from "./as-text.js";
import { isClosedPipe } from "./closed-pipe.js";

/**
 * Prints a value, by default on standard output.
 *
 * @example
 * registry.Route("hello").Does(Print).Using("content").From("flag:text").WithDefault("Hello!");
 */
export const Print = command({
  name: "Print",
  help:
    "Writes `content` to `writer`, by default standard output. Bytes and streams are written unchanged, and an object " +
    "as indented JSON. Text gets a trailing newline if it has none, unless `newline` is false. " +
    "Returns true, or false if the reader has closed the pipe, as `head` does.",
  params: { content: anything, newline: optional(boolean, true), writer },
  async run(cxt, { content, newline, writer = cxt.get<Writer>("terminal.Output", process.stdout) }) {
    if (content instanceof Uint8Array) return write(writer, content);
    if (Symbol.asyncIterator in Object(content)) {
      for await (const chunk of content as AsyncIterable<string | Uint8Array>) {
        if (!(await write(writer, chunk))) return false;
      }
      return true;
    }
    const text = asText(content, 2);
    return write(writer, newline && !text.endsWith("\n") ? `${text}\n` : text);
  },
});

/** Waits until the chunk has left, so that a slow reader holds the route back and an exit cuts nothing off. */
function write(writer: Writer, chunk: string | Uint8Array): boolean | Promise<boolean> {
  if (!(writer instanceof Writable)) {
    writer.write(chunk);
    return true;
  }
  return new Promise((resolve, reject) => {
    const settle = (error?: NodeJS.ErrnoException | null): void => {
      writer.off("close", onClose);
      // The stream is about to emit the same error, which would end the process.
      if (error && writer.listenerCount("error") === 0) writer.once("error", () => {});
      if (!error || isClosedPipe(error)) resolve(!error);
      else reject(error);
    };
    // A stream that is destroyed need not call back for the write that it has in hand.
    const onClose = (): void => (writer.errored ? settle(writer.errored) : resolve(false));
    writer.write(chunk, settle);
    // With nothing buffered, a real stream has queued its callback already. A test's stub of `write` never calls it.
    if (writer.writableLength === 0) process.nextTick(settle);
    else writer.once("close", onClose);
  });
}
