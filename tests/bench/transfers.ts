import { type RunResult, run } from "../../host/index.js";
import { median } from "../../host/study/statistics.js";
import { ownGains, reachable } from "../host/emulator/cells.js";
import { baseline } from "./baseline.js";
import { type Benchmark, HELD_OUT_SEEDS, spread } from "./benchmark.js";

/** Under 802.11 an upload's throughput swings for tens of seconds. */
const BASELINE_SECONDS = 100;
const WARMUP_SECONDS = 5;

/** Whether the client at an index downloads, and whether it uploads. */
const MIXES: Record<string, (index: number) => [boolean, boolean]> = {
  "all download": () => [true, false],
  "one in five uploads": (index) => [index % 5 !== 0, index % 5 === 0],
  "half upload": (index) => [index % 2 !== 0, index % 2 === 0],
  "all upload": () => [false, true],
  "all do both": () => [true, true],
};

const slowestRoundTripMs = (result: RunResult): number =>
  Math.max(...reachable(result).flatMap((c) => [c.downlink, c.uplink].map((f) => f.roundTripMs?.p50 ?? 0)));

export const transfers: Benchmark = {
  name: "transfers: 30 clients with the tcp model, under assured over half-duplex; the median and range of the cells",
  async run({ seeds = HELD_OUT_SEEDS, seconds = 30, only = "" }) {
    for (const [name, mix] of Object.entries(MIXES)) {
      if (!name.includes(only)) continue;
      const cells: Record<string, number>[] = [];
      for (const seed of seeds) {
        const placed = await run({ seed, seconds: 0.001, warmupSeconds: 0 });
        const clients = placed.clients.map(({ x, y }, index) => {
          const [downlinkFps, uplinkFps] = mix(index).map(Number);
          return { x, y, downlinkFps, uplinkFps };
        });
        const scenario = { seed, clients, traffic: { model: "tcp" as const }, warmupSeconds: WARMUP_SECONDS };
        const theirs = await baseline({ ...scenario, seconds: BASELINE_SECONDS });
        const ours = await run({ ...scenario, seconds });
        const gains = ownGains(ours, theirs);
        cells.push({
          total: ours.throughputMbps.total / theirs.throughputMbps.total,
          "median client": median(gains),
          "worst client": Math.min(...gains),
          "downloads, Mb/s": ours.throughputMbps.downlink,
          "the same under half-duplex": theirs.throughputMbps.downlink,
          "slowest round trip, ms": slowestRoundTripMs(ours),
          "that of half-duplex": slowestRoundTripMs(theirs),
        });
      }
      console.log(`  ${name}`);
      for (const label of Object.keys(cells[0]))
        console.log(`    ${label.padEnd(28)} ${spread(cells.map((cell) => cell[label]))}`);
    }
  },
};
