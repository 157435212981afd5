import { run, type ScenarioInput } from "../../host/index.js";
import { gains, mbpsOf, reachable, sum } from "../host/emulator/cells.js";
import { type Benchmark, SEEDS } from "./benchmark.js";
import { bestPlanMbps } from "./bound.js";

const percent = (part: number, whole: number): string => `${((100 * part) / whole).toFixed(1)}%`;

export const assuredGain: Benchmark = {
  name: "gain: assured against half-duplex, backlogged, 30 s, 10 seeds",
  async run() {
    const all = { ours: 0, theirs: 0, best: 0, gains: [] as number[], worseOff: 0 };
    for (const clients of [10, 20, 30, 40, 50]) {
      const point = { ours: 0, theirs: 0, best: 0, gains: [] as number[] };
      for (const seed of SEEDS) {
        const scenario: ScenarioInput = { clients, seed, seconds: 30 };
        const [ours, theirs] = [await run(scenario), await run({ ...scenario, scheme: "half-duplex" })];
        const best = await bestPlanMbps(theirs);
        for (const tally of [point, all]) {
          tally.best += best;
          tally.ours += ours.throughputMbps.total;
          tally.theirs += theirs.throughputMbps.total;
          tally.gains.push(...gains(ours, theirs));
        }
        all.worseOff += sum(
          reachable(ours).map((c) => Number(mbpsOf(c) < 0.9 * mbpsOf(theirs.clients[c.id - 1]))),
        );
      }
      console.log(
        `  ${clients} clients: ${(point.ours / SEEDS.length).toFixed(1)} and ${(point.theirs / SEEDS.length).toFixed(1)} Mb/s, ` +
          `${(point.ours / point.theirs).toFixed(2)}× (the best plan ${(point.best / point.theirs).toFixed(2)}×); the worst client has ${percent(Math.min(...point.gains), 1)} of the mean share`,
      );
    }
    const count = all.gains.length;
    const under = (share: number): number => all.gains.filter((gain) => gain < share).length;
    console.log(
      `  all: ${(all.ours / all.theirs).toFixed(2)}× (the best plan ${(all.best / all.theirs).toFixed(2)}×)`,
    );
    console.log(
      `  of ${count} reachable clients, ${under(0.9)} get under 90% of the mean share, and ${under(0.8)} under 80%`,
    );
    console.log(`  ${percent(all.worseOff, count)} get under 90% of what they themselves had`);
  },
};
