// Bundles a TypeScript program as the host is bundled, and runs it with the arguments that follow.
import { build } from "esbuild";

const [entry] = process.argv.splice(2, 1);
const outfile = `build/scripts/${entry.replace(/\.ts$/, ".js")}`;
await build({
  entryPoints: [entry],
  outfile,
  bundle: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
  logLevel: "warning",
});
await import(new URL(`../${outfile}`, import.meta.url).href);
