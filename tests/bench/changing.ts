import { type RunResult, run, type ScenarioInput, type Transmission } from "../../host/index.js";
import { flowsOf, fps, mbpsOf, reachable, sum } from "../host/emulator/cells.js";
import { type Benchmark, SEEDS } from "./benchmark.js";

type Measure = (scenario: ScenarioInput) => Promise<number>;

const total = (result: RunResult): number => result.throughputMbps.total;
const figure =
  (pick: (result: RunResult) => number, change: ScenarioInput = {}): Measure =>
  async (scenario) =>
    pick(await run({ ...scenario, ...change }));
const ratio =
  (ours: Measure, theirs: Measure): Measure =>
  async (scenario) =>
    (await ours(scenario)) / (await theirs(scenario));
const overHalfDuplex = (pick: (result: RunResult) => number, change: ScenarioInput): Measure =>
  ratio(figure(pick, change), figure(pick, { ...change, scheme: "half-duplex" }));

/** The seed's own topology as a list, with one client changed: the reachable one that `rank` puts first. */
async function withOneChanged(scenario: ScenarioInput, rank: (snrDb: number) => number, change: object) {
  const placed = await run({ ...scenario, seconds: 0.001, warmupSeconds: 0 });
  const [{ id }] = reachable(placed).toSorted((a, b) => rank(a.snrDb) - rank(b.snrDb));
  const clients = placed.clients.map(({ x, y }, k) => ({ x, y, ...(k + 1 === id && change) }));
  return { id, changed: { ...scenario, clients, seconds: 3 } };
}

const joinMs: Measure = async (scenario) => {
  const startSeconds = 2.001;
  const { id, changed } = await withOneChanged(scenario, (snrDb) => snrDb, { startSeconds });
  const { uplink } = (await run(changed)).clients[id - 1];
  return 1000 * ((uplink.firstDeliverySeconds ?? Infinity) - startSeconds);
};

const vanishMs: Measure = async (scenario) => {
  const { id, changed } = await withOneChanged(scenario, (snrDb) => -snrDb, { stopSeconds: 2 });
  let lastUs = 2e6;
  const onTransmission = ({ to, round, startUs }: Transmission): void => {
    if (to === id || round?.row === id) lastUs = Math.max(lastUs, startUs);
  };
  await run(changed, { onTransmission });
  return (lastUs - 2e6) / 1000;
};

/** The second cell is the first one's mirror image, beside it. */
const cellGap: Measure = async (scenario) => {
  const placed = await run({ ...scenario, clients: 15, seconds: 0.001, warmupSeconds: 0 });
  const mirrored = (nodes: { x: number; y: number }[]) =>
    [1, -1].flatMap((side) => nodes.map(({ x, y }) => ({ x: side * x, y })));
  const { aps } = await run({ ...scenario, aps: mirrored(placed.aps), clients: mirrored(placed.clients) });
  const airtimes = aps.map(({ airtime }) => airtime);
  return Math.max(...airtimes) / Math.min(...airtimes);
};

function arrived(result: RunResult): number {
  const flows = flowsOf(reachable(result));
  return sum(flows.map((flow) => flow.delivered)) / sum(flows.map((flow) => flow.offered));
}

const MEASURES: Record<string, Measure> = {
  "collision probability, backlogged": figure((result) => result.collisionProbability),
  "collision probability, 200 frames/s": figure((result) => result.collisionProbability, fps(200)),
  "access error, backlogged": figure((result) => result.accessError ?? Number.NaN),
  "access error, 200 frames/s": figure((result) => result.accessError ?? Number.NaN, fps(200)),
  "frames that arrive, 2 frames/s": figure(arrived, fps(2)),
  "99th percentile of latency over half-duplex's, 2 frames/s": overHalfDuplex(
    (r) => r.latencyMs.p99 ?? Number.NaN,
    fps(2),
  ),
  "ms until the weakest client, joining, delivers": joinMs,
  "ms for which the strongest client, vanished, is addressed": vanishMs,
  "throughput with 10% of beacons lost, over none": ratio(
    figure(total, { faults: { beaconLoss: 0.1 } }),
    figure(total),
  ),
  "airtime of two equal cells, greater over lesser": (scenario) =>
    cellGap({ ...scenario, radio: { fading: "none" } }),
  "the same when each has its own fading": cellGap,
  "throughput of 4 cells placed at random, over half-duplex's": overHalfDuplex(total, { aps: 4 }),
  "the same with carrier sense at -82 dBm": overHalfDuplex(total, {
    aps: 4,
    radio: { carrierSenseDbm: -82 },
  }),
  "a legacy station's throughput, over that beside half-duplex": overHalfDuplex(
    (result) => mbpsOf(result.legacyStations[0]),
    { legacy: { stations: 1 } },
  ),
  "the cell's own throughput then, over half-duplex's": overHalfDuplex(total, { legacy: { stations: 1 } }),
};

export const changing: Benchmark = {
  name: "changing: 30 clients, 30 s; the median and range of 10 seeds, for assured and for paper",
  async run() {
    for (const [name, measure] of Object.entries(MEASURES)) {
      const cells: string[] = [];
      for (const scheme of ["assured", "paper"] as const) {
        const values: number[] = [];
        for (const seed of SEEDS) values.push(await measure({ scheme, seed, seconds: 30 }));
        values.sort((a, b) => a - b);
        const [median, least, most] = [(values[4] + values[5]) / 2, values[0], values[9]].map((value) =>
          value.toFixed(value < 10 ? 3 : 0),
        );
        cells.push(`${median} (${least} to ${most})`);
      }
      console.log(`  ${name}: ${cells.join("; ")}`);
    }
  },
};
