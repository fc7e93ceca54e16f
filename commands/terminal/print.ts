import { Writable } from "node:stream";
import { anything, boolean, command, optional } from "../../src/core/index.js";
import type { Writer } from "../../src/http/reply.js";
import { writer } from "../reply/params.js";
import { asText } from "./as-text.js";

/**
 * @example
 * registry.Route("hello").Does(Print).Using("content").From("flag:text").WithDefault("Hello!");
 */
export const Print = command({
  name: "Print",
  help:
    "Writes `content` to `writer`, by default the standard output. Bytes and streams go as they are, and an object " +
    "as indented JSON. Text gets a line break at its end if it has none, unless `newline` is false. " +
    "Returns true, or false when the reader has gone, as `head` does.",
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
    writer.write(chunk, (error?: NodeJS.ErrnoException | null) => {
      if (!error) return resolve(true);
      // The stream is about to emit the same error, which would end the process.
      if (writer.listenerCount("error") === 0) writer.once("error", () => {});
      if (error.code === "EPIPE" || error.code === "ERR_STREAM_DESTROYED") resolve(false);
      else reject(error);
    });
  });
}
