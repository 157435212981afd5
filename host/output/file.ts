import { closeSync, fsyncSync, openSync, renameSync, rmSync, writeSync } from "node:fs";
import { systemReason } from "../input/errors.js";
import { type Destination, findDestination, privatePath } from "./destination.js";

const BUFFER_BYTES = 1 << 16;

function writeAll(descriptor: number, bytes: Uint8Array): void {
  for (let done = 0; done < bytes.length; ) {
    try {
      done += writeSync(descriptor, bytes, done);
    } catch (error) {
      // Node makes a piped standard output non-blocking: wait a millisecond for the reader.
      if ((error as NodeJS.ErrnoException).code !== "EAGAIN") throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 1);
    }
  }
}

export const partialPath = (path: string): string => `${path}.partial`;

/**
 * A result that is written piece by piece. It grows as `PATH.partial` and takes its name in `commit`, so
 * that neither a crash nor a full disk harms an earlier file. Devices and FIFOs are written in place.
 */
export class OutputFile {
  readonly #destination: Destination;
  readonly #buffer = new Uint8Array(BUFFER_BYTES);
  #buffered = 0;
  #descriptor: number | undefined;
  #partialPath: string | undefined;

  /** `partialName` names the unfinished file, given the final one. */
  constructor(
    readonly path: string,
    partialName: (path: string) => string = partialPath,
  ) {
    const destination = this.#attempt(() => findDestination(path));
    this.#destination = destination;
    this.#descriptor = this.#attempt(() => {
      if (destination.kind === "standard") return destination.descriptor;
      if (destination.kind === "device") return openSync(destination.path, "w");
      this.#partialPath = partialName(destination.path);
      rmSync(this.#partialPath, { force: true });
      return openSync(this.#partialPath, "wx", destination.mode);
    });
  }

  /** Copies `data`, so the caller may reuse it. */
  write(data: Uint8Array | string): void {
    const descriptor = this.#openDescriptor();
    const bytes = typeof data === "string" ? Buffer.from(data) : data;
    if (this.#buffered + bytes.length > BUFFER_BYTES) this.flush();
    if (bytes.length > BUFFER_BYTES) {
      this.#attempt(() => writeAll(descriptor, bytes));
    } else {
      this.#buffer.set(bytes, this.#buffered);
      this.#buffered += bytes.length;
    }
  }

  flush(): void {
    const descriptor = this.#openDescriptor();
    this.#attempt(() => writeAll(descriptor, this.#buffer.subarray(0, this.#buffered)));
    this.#buffered = 0;
  }

  commit(): void {
    this.flush();
    this.#attempt(() => {
      if (this.#destination.kind === "file") fsyncSync(this.#openDescriptor());
      this.#close();
      if (this.#destination.kind === "file" && this.#partialPath)
        renameSync(this.#partialPath, this.#destination.path);
    });
    this.#partialPath = undefined;
  }

  /**
   * Stops without touching an earlier file, and returns the path that holds what was written so far, if one
   * does. Never throws, and does nothing after `commit`, so it suits a `finally`.
   */
  abandon(): string | undefined {
    try {
      if (this.#descriptor !== undefined) this.flush();
      this.#close();
    } catch {
      // The caller is already reporting why the run stopped.
    }
    return this.#partialPath;
  }

  #openDescriptor(): number {
    if (this.#descriptor === undefined) throw new Error(`Cannot write ${this.path}: it is closed.`);
    return this.#descriptor;
  }

  #close(): void {
    const descriptor = this.#descriptor;
    this.#descriptor = undefined;
    if (descriptor !== undefined && this.#destination.kind !== "standard") closeSync(descriptor);
  }

  /** A failed write may have cut a record in two, so the partial file goes, which also frees a full disk. */
  #attempt<T>(action: () => T): T {
    try {
      return action();
    } catch (cause) {
      if (this.#descriptor !== undefined) {
        if (this.#partialPath) rmSync(this.#partialPath, { force: true });
        this.#close();
      }
      this.#partialPath = undefined;
      const error = new Error(`Cannot write ${this.path}: ${systemReason(cause)}.`, { cause });
      throw Object.assign(error, { code: (cause as NodeJS.ErrnoException).code });
    }
  }
}

/** Writes a whole file, or leaves the earlier one as it was. Several processes may write one path at once. */
export function writeWhole(path: string, data: Uint8Array | string): void {
  const file = new OutputFile(path, privatePath);
  file.write(data);
  file.commit();
}
