// Bundles the benchmarks as the host is bundled, and runs them. Arguments choose benchmarks by name.
import { build } from "esbuild";

const outfile = "build/bench/main.js";
await build({
  entryPoints: ["tests/bench/main.ts"],
  outfile,
  bundle: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
  logLevel: "warning",
});
await import(new URL(`../${outfile}`, import.meta.url).href);
