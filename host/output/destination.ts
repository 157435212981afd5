import {
  accessSync,
  closeSync,
  constants,
  fstatSync,
  openSync,
  readlinkSync,
  realpathSync,
  rmSync,
  type Stats,
  statSync,
} from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { InputError, systemReason } from "../input/errors.js";

export type Destination =
  /** Replaced by a rename. `path` has its symbolic links resolved, so that they survive. */
  | { kind: "file"; path: string; mode?: number }
  /** A device or a FIFO, written in place. */
  | { kind: "device"; path: string }
  /** The process's own standard output or error, which may be a socket or a file open for appending. */
  | { kind: "standard"; descriptor: number };

function standardDescriptor(stats: Stats): number | undefined {
  return [1, 2].find((descriptor) => {
    const { dev, ino } = fstatSync(descriptor);
    return ino !== 0 && dev === stats.dev && ino === stats.ino;
  });
}

/** Where a file that does not exist yet will be, also at the end of a dangling link. */
function futurePath(path: string): string {
  const folder = realpathSync.native(dirname(path));
  let link: string;
  try {
    link = readlinkSync(path);
  } catch {
    return join(folder, basename(path));
  }
  return futurePath(resolve(folder, link));
}

export function findDestination(path: string): Destination {
  if (path === "") throw new Error("the path is empty");
  const stats = statSync(path, { throwIfNoEntry: false });
  if (stats?.isDirectory() || /[/\\]$/.test(path)) throw new Error("it is a folder");
  if (!stats) return { kind: "file", path: futurePath(path) };
  const descriptor = standardDescriptor(stats);
  if (descriptor) return { kind: "standard", descriptor };
  accessSync(path, constants.W_OK);
  return stats.isFile()
    ? { kind: "file", path: realpathSync.native(path), mode: stats.mode & 0o777 }
    : { kind: "device", path };
}

/** A name beside `path` that no other process uses. */
export function privatePath(path: string): string {
  return `${path}.${crypto.randomUUID().slice(0, 8)}.partial`;
}

/** Throws an InputError unless a result can be written to `path`. Changes nothing there. */
export function checkWritable(path: string): void {
  try {
    const destination = findDestination(path);
    if (destination.kind !== "file") return;
    // Permission bits do not tell of quotas, long names or read-only mounts.
    const probe = privatePath(destination.path);
    closeSync(openSync(probe, "wx"));
    rmSync(probe);
  } catch (error) {
    const isMissing = (error as NodeJS.ErrnoException).code === "ENOENT";
    const reason = isMissing
      ? `no file can be created in ${dirname(path)}: ${systemReason(error)}`
      : systemReason(error);
    throw new InputError(`Cannot write ${path}: ${reason}.`);
  }
}
