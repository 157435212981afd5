import { execFileSync } from "node:child_process";
import { basename } from "node:path";
import { packagePath } from "../../host/firmware/paths.js";

/** Compiles a program of this project against Debian's ns-3, and returns its path. */
export function buildAgainstNs3(source: string): string {
  const program = packagePath("build", basename(source, ".cc"));
  const libraries = ["wifi", "propagation", "mobility", "network", "core"].map((name) => `-lns3-${name}`);
  try {
    execFileSync("g++", ["-O2", "-std=c++17", packagePath(source), "-o", program, ...libraries], {
      stdio: "pipe",
    });
  } catch (error) {
    throw new Error(
      `This needs g++ and Debian's ns3, libns3-dev, libgsl-dev, libsqlite3-dev and libxml2-dev.\n${error}`,
    );
  }
  return program;
}
