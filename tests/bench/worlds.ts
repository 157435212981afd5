// The gain of 30 backlogged clients in the worlds that a user may meet: the README's table, and its two charts.
import { writeFileSync } from "node:fs";
import { alignColumns } from "../../host/cli/columns.js";
import { type RunResult, run, type ScenarioInput } from "../../host/index.js";
import { type Row, renderSvg } from "../../host/study/report/chart.js";
import { linesSpec } from "../../host/study/report/lines.js";
import { mean, median } from "../../host/study/statistics.js";
import { mbpsOf, ownGains, reachable } from "../host/emulator/cells.js";
import { INFORMED } from "../host/emulator/radio-cells.js";
import { baseline } from "./baseline.js";
import { type Benchmark, HELD_OUT_SEEDS, spread } from "./benchmark.js";

/** Under 802.11 a weak client's throughput is noisy, and all schemes must meet the same fades. */
const SECONDS = 30;
const STARVED_MBPS = 0.1;

const STOCK = { phy: "stock", receiver: "first-lock" } as const;
const SHORT = { maxBytes: 1600 };

const WORLDS: Record<string, ScenarioInput> = {
  "headline: still, pilots, bursts of 2 ms": { mac: { burstUs: 2000 } },
  "headline: office, pilots": { preset: "office" },
  "headline: still, stock, 1600 bytes": { radio: STOCK, mac: SHORT },
  "headline: office, stock, 1600 bytes": { preset: "office", radio: STOCK, mac: SHORT },
  "stock: still, any length": { radio: STOCK },
  "stock: office, bursts of 2 ms": { preset: "office", radio: STOCK },
  "stock: still, 1600 bytes, one power": { radio: { ...STOCK, minPowerDbm: 15 }, mac: SHORT },
  "misled: cancellation 10 dB worse than told": { radio: { cancellationErrorDb: 10 } },
  "misled: receivers 2 dB worse than told": { radio: { receiverLossDb: 2 } },
  "misled: as poor a receiver, told so": INFORMED,
};

/** Its cells differ more than others do, so it gets twice as many. */
const NEIGHBOURS = {
  name: "neighbours: four APs, carrier sense at −82 dBm",
  world: { aps: 4, radio: { carrierSenseDbm: -82 } },
};

const AXES = {
  cancellation: {
    title: "Cancellation, dB",
    log: false,
    values: [70, 80, 90, 100, 110],
    world: (cancellationDb: number): ScenarioInput => ({ radio: { cancellationDb } }),
  },
  coherence: {
    title: "Coherence time, ms",
    log: true,
    values: [1, 10, 100, 1000],
    world: (coherenceMs: number): ScenarioInput => ({ radio: { coherenceMs } }),
  },
};

interface Cell {
  ours: RunResult;
  control: RunResult;
  theirs: RunResult;
}

const total = ({ throughputMbps }: RunResult): number => throughputMbps.total;
const gains = (cells: Cell[], of: keyof Cell, over: keyof Cell = "theirs"): number[] =>
  cells.map((cell) => total(cell[of]) / total(cell[over]));

/** The control and 802.11 have no use for a canceller, so one run of each serves every cancellation. */
const controls = new Map<string, RunResult>();

async function measure(world: ScenarioInput, seeds: number[], seconds: number): Promise<Cell[]> {
  const cells: Cell[] = [];
  const { cancellationDb, cancellationErrorDb, ...radio } = world.radio ?? {};
  for (const seed of seeds) {
    const plain = { ...world, radio, seed, seconds };
    const key = JSON.stringify(plain);
    if (!controls.has(key)) controls.set(key, await run({ ...plain, planner: { fullDuplex: false } }));
    cells.push({
      ours: await run({ ...world, seed, seconds }),
      control: controls.get(key),
      theirs: await baseline(plain),
    });
  }
  return cells;
}

function print(name: string, cells: Cell[]): void {
  // A client to which 802.11 delivers nothing has no ratio.
  const own = cells.flatMap(({ ours, theirs }) => ownGains(ours, theirs)).filter(Number.isFinite);
  const keep = (share: number): string => mean(own.map((gain) => Number(gain >= share))).toFixed(3);
  const mbps = (of: keyof Cell): string => median(cells.map((cell) => total(cell[of]))).toFixed(2);
  const starved = (of: keyof Cell): number =>
    cells.flatMap((cell) => reachable(cell[of])).filter((client) => mbpsOf(client) < STARVED_MBPS).length;
  const rows = [
    ["gain", spread(gains(cells, "ours"))],
    ["the control's gain", spread(gains(cells, "control"))],
    ["gain over the control", spread(gains(cells, "ours", "control"))],
    ["median Mb/s of assured, control, 802.11", `${mbps("ours")}, ${mbps("control")}, ${mbps("theirs")}`],
    [
      `median and worst of ${own.length} clients`,
      `${median(own).toFixed(2)}, ${Math.min(...own).toFixed(2)}`,
    ],
    ["clients that keep 0.9, 0.8, 0.5", [0.9, 0.8, 0.5].map(keep).join(", ")],
    [`clients under ${STARVED_MBPS} Mb/s, and under 802.11`, `${starved("ours")}, ${starved("theirs")}`],
  ];
  console.log([`  ${name}`, ...alignColumns(rows).map((line) => `    ${line}`)].join("\n"));
}

const GAIN = "Throughput over 802.11's";
const SERIES = { assured: "ours", "without full duplex": "control" } as const;

function rowsOf(value: number, cells: Cell[]): Row[] {
  return Object.entries(SERIES).map(([series, of]) => {
    const all = gains(cells, of);
    return { figure: GAIN, series, value, mean: median(all), low: Math.min(...all), high: Math.max(...all) };
  });
}

export const worlds: Benchmark = {
  name: "worlds: the gain in the office, on stock radios, and against cancellation and coherence time",
  /** `chart` names a folder here. */
  async run({ seeds = HELD_OUT_SEEDS, seconds = SECONDS, only = "", chart }) {
    console.log(`  The median and range of seeds ${seeds[0]} to ${seeds.at(-1)}, ${seconds} s each`);
    for (const [name, world] of Object.entries(WORLDS))
      if (name.includes(only)) print(name, await measure(world, seeds, seconds));
    if (NEIGHBOURS.name.includes(only)) {
      const more = [...seeds, ...seeds.map((seed) => seed + seeds.length)];
      print(NEIGHBOURS.name, await measure(NEIGHBOURS.world, more, seconds));
    }
    for (const [name, { world, ...along }] of Object.entries(AXES)) {
      if (!`chart: ${name}`.includes(only)) continue;
      const rows: Row[] = [];
      for (const value of along.values) {
        const cells = await measure(world(value), seeds, seconds);
        print(`chart: ${name} ${value}`, cells);
        rows.push(...rowsOf(value, cells));
      }
      if (!chart) continue;
      const series = { field: "series", key: "Scheme", labels: Object.keys(SERIES) };
      const svg = await renderSvg({
        title: `Gain against ${name === "coherence" ? "coherence time" : name}`,
        subtitle: `30 backlogged clients. The median and the range of ${seeds.length} cells.`,
        caption: "",
        rows,
        spec: linesSpec(along, series, [{ title: GAIN, isGain: true }], rows),
      });
      writeFileSync(`${chart}/gain-${name}.svg`, svg);
    }
  },
};
