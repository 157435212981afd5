import { createRequire } from "node:module";
import { dirname, join } from "node:path";

const root = dirname(createRequire(import.meta.url).resolve("fdmac/package.json"));

/** A file of this package, whether the caller runs from source or from the bundle. */
export function packagePath(...parts: string[]): string {
  return join(root, ...parts);
}
