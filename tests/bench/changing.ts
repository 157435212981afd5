import { type RunResult, run, type ScenarioInput, type Transmission } from "../../host/index.js";
import { flowsOf, fps, mbpsOf, reachable, sum } from "../host/emulator/cells.js";
import { type Benchmark, HELD_OUT_SEEDS, spread } from "./benchmark.js";

type Measure = (scenario: ScenarioInput) => Promise<number>;

/** So few frames need a longer run. */
const SPARSE = { ...fps(2), seconds: 30 };

const total = (result: RunResult): number => result.throughputMbps.total;
/** Several measures share a run. */
const results = new Map<string, Promise<RunResult>>();
function runOnce(scenario: ScenarioInput): Promise<RunResult> {
  const key = JSON.stringify(scenario);
  if (!results.has(key)) results.set(key, run(scenario));
  return results.get(key);
}

const figure =
  (pick: (result: RunResult) => number, change: ScenarioInput = {}): Measure =>
  async (scenario) =>
    pick(await runOnce({ ...scenario, ...change }));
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
  return { id, changed: { ...scenario, clients, seconds: 1.5 } };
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

const HIDDEN_CELLS = { aps: 4, radio: { carrierSenseDbm: -82 } };

/** Of the reachable clients, those that get under 0.1 Mb/s in all. */
const starvedShare = (result: RunResult): number =>
  reachable(result).filter((client) => mbpsOf(client) < 0.1).length / reachable(result).length;

const MEASURES: Record<string, Measure> = {
  "collision probability, backlogged": figure((result) => result.collisionProbability),
  "collision probability, 200 frames/s": figure((result) => result.collisionProbability, fps(200)),
  "access error, backlogged": figure((result) => result.accessError ?? Number.NaN),
  "access error, 200 frames/s": figure((result) => result.accessError ?? Number.NaN, fps(200)),
  "frames that arrive, 2 frames/s": figure(arrived, SPARSE),
  "99th percentile of latency over half-duplex's, 2 frames/s": overHalfDuplex(
    (r) => r.latencyMs.p99 ?? Number.NaN,
    SPARSE,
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
  "throughput of 4 cells with carrier sense at -82 dBm, over half-duplex's": overHalfDuplex(
    total,
    HIDDEN_CELLS,
  ),
  "share of those 4 cells' clients that get under 0.1 Mb/s": figure(starvedShare, HIDDEN_CELLS),
  "the same in those 4 cells under half-duplex": figure(starvedShare, {
    ...HIDDEN_CELLS,
    scheme: "half-duplex",
  }),
  "throughput with a coherence time of 100 ms, over half-duplex's": overHalfDuplex(total, {
    radio: { coherenceMs: 100 },
  }),
  "throughput with a coherence time of 1 ms, over half-duplex's": overHalfDuplex(total, {
    radio: { coherenceMs: 1 },
  }),
  "throughput with levels off by 12 dB, over half-duplex's": overHalfDuplex(total, {
    radio: { estimationErrorDb: 12 },
  }),
};

export const changing: Benchmark = {
  name: "changing: 30 clients; the median and range over the seeds, for assured and for paper",
  async run({ seeds = HELD_OUT_SEEDS, seconds = 5, only = "" }) {
    for (const [name, measure] of Object.entries(MEASURES)) {
      if (!name.includes(only)) continue;
      const cells: string[] = [];
      for (const scheme of ["assured", "paper"] as const) {
        const values: number[] = [];
        for (const seed of seeds) values.push(await measure({ scheme, seed, seconds }));
        cells.push(spread(values));
      }
      console.log(`  ${name}: ${cells.join("; ")}`);
    }
  },
};
