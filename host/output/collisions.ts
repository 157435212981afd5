import { existsSync, fstatSync, statSync } from "node:fs";
import { devNull } from "node:os";
import { InputError } from "../input/errors.js";
import { findDestination } from "./destination.js";
import { partialPath } from "./file.js";

/** Equal for all the names of one file. `file` is a path or a descriptor. */
function inodeOf(file: string | number): string | undefined {
  try {
    const { dev, ino } =
      typeof file === "number" ? fstatSync(file, { bigint: true }) : statSync(file, { bigint: true });
    return ino === 0n ? undefined : `${dev}:${ino}`;
  } catch {
    return undefined;
  }
}

/** The files that writing to `path` takes, whether or not they exist yet. The null device is never taken. */
function takenBy(path: string): string[] {
  try {
    const destination = findDestination(path);
    if (destination.kind === "file")
      return [destination.path, partialPath(destination.path)].map((name) => inodeOf(name) ?? name);
  } catch {
    // `checkWritable` tells why.
  }
  const inode = inodeOf(path);
  return inode && inode !== inodeOf(devNull) ? [inode] : [];
}

/** Whether `path` leads to where standard output (1) or standard error (2) goes. */
export function takesDescriptor(path: string, descriptor: 1 | 2): boolean {
  const inode = inodeOf(descriptor);
  return inode !== undefined && takenBy(path)[0] === inode;
}

/** Throws an InputError if an output would overwrite an input or another output. Outputs go by their option. */
export function checkApart(
  outputs: Iterable<readonly [option: string, path: string | undefined]>,
  inputs: Iterable<string>,
): void {
  const owners = new Map<string | undefined, string>();
  for (const path of inputs) {
    // One terminal may be both read and written.
    if (existsSync(path) && statSync(path).isFile()) owners.set(inodeOf(path), `the input ${path}`);
  }
  for (const [option, path] of outputs) {
    for (const file of path === undefined ? [] : takenBy(path)) {
      const owner = owners.get(file);
      if (owner) throw new InputError(`${option}: writing ${path} would overwrite ${owner}.`);
      owners.set(file, `the output of ${option}, ${path}`);
    }
  }
}
