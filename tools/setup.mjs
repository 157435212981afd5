// Installs the dependencies if they are missing, then builds. Uses only what Node ships.
import { execSync } from "node:child_process";
import { existsSync } from "node:fs";

if (!existsSync("node_modules/assemblyscript")) {
  // Standard output is kept for the command that follows, which may print JSON.
  execSync("npm ci --ignore-scripts --include=dev --no-audit --no-fund --prefer-offline", {
    stdio: ["ignore", 2, 2],
  });
}
await import("./build.mjs");
