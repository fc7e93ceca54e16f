import { openAsBlob } from "node:fs";
import { appendFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";

/** An upload as a web `File`. A large one lies in a temporary file at `path` until the request is over. */
export type Upload = File & { readonly path?: string };

/** A file up to this size stays in memory, and a larger one goes to disk in pieces of about this size. */
const HELD_BYTES = 128 * 1024;

/** Holds one upload as it arrives. */
export class Spool {
  size = 0;
  private held: Buffer[] = [];
  private heldBytes = 0;
  private path: string | undefined;
  private writing: Promise<unknown> | undefined;
  private removed = false;

  add(chunk: Buffer): void {
    this.held.push(chunk);
    this.heldBytes += chunk.length;
    this.size += chunk.length;
  }

  /** Moves what is held to disk, if it is more than `keep` bytes. No descriptor stays open between calls. */
  async spill(keep = HELD_BYTES): Promise<void> {
    if (this.heldBytes <= keep || this.removed) return;
    const flag = this.path ? "a" : "ax";
    this.path ??= join(tmpdir(), `cookoo-upload-${crypto.randomUUID()}`);
    this.writing = appendFile(this.path, Buffer.concat(this.held), { flag, mode: 0o600 });
    this.held = [];
    this.heldBytes = 0;
    await this.writing;
  }

  async toUpload(name: string, type: string): Promise<Upload> {
    await this.spill(this.path ? 0 : HELD_BYTES);
    const content = this.path ? await openAsBlob(this.path) : Buffer.concat(this.held);
    // Every upload has the member `path`, which tells it from a file that the program made.
    return Object.assign(new File([content], name, { type }), { path: this.path });
  }

  async remove(): Promise<void> {
    this.removed = true;
    // A write that is under way would bring the file back.
    await this.writing?.catch(() => {});
    if (this.path) await rm(this.path, { force: true });
  }
}
