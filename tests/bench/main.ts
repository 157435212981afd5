import { cpus } from "node:os";
import { assuredGain } from "./assured.js";
import type { Benchmark } from "./benchmark.js";
import { changing } from "./changing.js";
import { memory, scaling, speed } from "./emulator.js";
import { plannerCold, plannerEpoch } from "./planner.js";

const BENCHMARKS: Benchmark[] = [plannerEpoch, plannerCold, speed, scaling, memory, assuredGain, changing];

const wanted = process.argv.slice(2);
const chosen = BENCHMARKS.filter(
  ({ name }) => wanted.length === 0 || wanted.some((start) => name.startsWith(start)),
);
if (chosen.length === 0) {
  console.error(`The benchmarks are ${BENCHMARKS.map(({ name }) => name).join(", ")}.`);
  process.exit(2);
}
console.log(`${cpus()[0]?.model}, Node ${process.versions.node}`);
for (const benchmark of chosen) {
  console.log(`\n${benchmark.name}`);
  await benchmark.run();
}
