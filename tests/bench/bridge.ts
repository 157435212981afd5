// Linux's own TCP across `fdmac bridge`. These need root.

import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { run, type ScenarioInput } from "../../host/index.js";
import { median, sum } from "../../host/study/statistics.js";
import {
  AT_ORIGIN,
  CROWD,
  FOUR_CLIENTS,
  isIdle,
  LOADS,
  type Load,
  PINGER,
  tcpCell,
} from "../host/emulator/latency-cells.js";
import { type Job, type LiveBridge, roundTrips, startBridge, stopAll } from "../targets/live-bridge.js";
import { type Benchmark, HELD_OUT_SEEDS, spread } from "./benchmark.js";

const AP = "10.77.0.1";
/** Of each transfer, left out for slow start. */
const OMITTED_SECONDS = 2;
const SCHEMES = ["half-duplex", "assured"] as const;

interface Transfer {
  client: number;
  download: boolean;
}

/** Starts them together, once each has a server. */
async function startTransfers(
  bridge: LiveBridge,
  transfers: Transfer[],
  seconds: number,
  control: string,
): Promise<Job[]> {
  const limit = seconds + 120;
  await Promise.all(
    transfers.map((_, k) =>
      bridge.at(0, `iperf3 -s -1 -i 0 --forceflush -p ${5201 + k}`, limit).until(/listening/),
    ),
  );
  const flags = `-J -i 0 -C ${control} -O ${OMITTED_SECONDS} -t ${seconds}`;
  return transfers.map(({ client, download }, k) =>
    bridge.at(client, `iperf3 -c ${AP} -p ${5201 + k} ${flags}${download ? " -R" : ""}`, limit),
  );
}

async function receivedMbps(job: Job): Promise<number> {
  const { error, end } = JSON.parse(await job.output());
  if (error) throw new Error(`iperf3: ${error}`);
  return end.sum_received.bits_per_second / 1e6;
}

interface Measured {
  mbps: number[];
  /** Median pings of client 1, which always has a transfer, and of the idle client if there is one. */
  loadedMs: number;
  idleMs: number | undefined;
  keptTime: boolean;
}

async function measure(
  load: Load,
  scenario: ScenarioInput,
  seconds: number,
  control: string,
): Promise<Measured> {
  const bridge = await startBridge({ ...AT_ORIGIN, clients: load.clients ?? FOUR_CLIENTS, ...scenario });
  try {
    const transfers = [...load.uploads, ...load.downloads].map((client) => ({
      client,
      download: load.downloads.includes(client),
    }));
    const jobs = await startTransfers(bridge, transfers, seconds, control);
    await sleep(1000 * OMITTED_SECONDS);
    // A period that the epoch is no multiple of.
    const pings = [1, ...(isIdle(load, PINGER) ? [PINGER] : [])].map(async (client) =>
      median(
        roundTrips((await bridge.at(client, `ping -n -i 0.047 -w ${Math.ceil(seconds)} ${AP}`).ended).stdout),
      ),
    );
    const [mbps, [loadedMs, idleMs]] = await Promise.all([
      Promise.all(jobs.map(receivedMbps)),
      Promise.all(pings),
    ]);
    return { mbps, loadedMs, idleMs, keptTime: (await bridge.job.stop()).stdout.includes("kept real time") };
  } finally {
    await stopAll();
  }
}

function describe(runs: Measured[], modelMbps: number[]): string {
  const totals = runs.map(({ mbps }) => sum(mbps));
  const idle = runs.flatMap(({ idleMs }) => idleMs ?? []);
  const each = runs[0].mbps.map((_, k) => median(runs.map(({ mbps }) => mbps[k])).toFixed(1));
  const late = runs.filter(({ keptTime }) => !keptTime).length;
  return [
    `${spread(totals)} Mb/s${each.length > 1 ? ` [${each.join(" ")}]` : ""}`,
    `model ${median(modelMbps).toFixed(1)} (${(median(modelMbps) / median(totals)).toFixed(2)}×)`,
    `loaded ping ${spread(runs.map(({ loadedMs }) => loadedMs))} ms`,
    ...(idle.length > 0 ? [`idle ping ${spread(idle)} ms`] : []),
    ...(late > 0 ? [`${late} FELL BEHIND THE CLOCK`] : []),
  ].join(", ");
}

export const bridgeLoads: Benchmark = {
  name: "bridge: iperf3 and ping, beside the tcp model",
  async run({ seeds = HELD_OUT_SEEDS.slice(0, 3), seconds = 5, only = "" }) {
    console.log(`  The median and range of seeds ${seeds[0]} to ${seeds.at(-1)}, ${seconds} s each`);
    const kernels = readFileSync("/proc/sys/net/ipv4/tcp_congestion_control", "utf8").trim();
    // The model is of CUBIC.
    for (const control of new Set(["cubic", kernels])) {
      for (const load of [...LOADS, CROWD]) {
        const name = `${control}: ${load.name}`;
        if (!name.includes(only)) continue;
        console.log(`  ${name}`);
        const byScheme: Measured[][] = [];
        for (const scheme of SCHEMES) {
          const [runs, modelMbps]: [Measured[], number[]] = [[], []];
          for (const seed of seeds) {
            runs.push(await measure(load, { scheme, seed }, seconds, control));
            modelMbps.push((await run({ ...tcpCell(load), scheme, seed, seconds })).throughputMbps.total);
          }
          console.log(`    ${scheme.padEnd(12)} ${describe(runs, modelMbps)}`);
          byScheme.push(runs);
        }
        const [theirs, ours] = byScheme;
        const totals = ours.map(({ mbps }, k) => sum(mbps) / sum(theirs[k].mbps));
        const worst = ours.map(({ mbps }, k) => Math.min(...mbps.map((each, n) => each / theirs[k].mbps[n])));
        console.log(`    ${"ratio".padEnd(12)} total ${spread(totals)}, worst transfer ${spread(worst)}`);
      }
    }
  },
};

function usageOf(pid: number | undefined): { cpuSeconds: number; megabytes: number } {
  const [userTicks, systemTicks] = readFileSync(`/proc/${pid}/stat`, "utf8")
    .split(") ")[1]
    .split(" ")
    .slice(11, 13)
    .map(Number);
  const [, kilobytes] = /VmRSS:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, "utf8")) ?? [];
  return { cpuSeconds: (userTicks + systemTicks) / 100, megabytes: Number(kilobytes) / 1024 };
}

export const realTime: Benchmark = {
  name: "real-time: the bridge on one core, with 30 clients that each upload and download",
  async run({ seeds: [seed] = HELD_OUT_SEEDS, seconds = 600 }) {
    // Without fading every client is in reach, so that each iperf3 connects.
    const bridge = await startBridge(
      { seed, radio: { fading: "none" }, aps: [{ x: 50, y: 50 }] },
      [],
      ["taskset", "-c", "0"],
    );
    try {
      const transfers = Array.from({ length: 60 }, (_, k) => ({
        client: 1 + (k >> 1),
        download: k % 2 === 0,
      }));
      const total = Promise.all(
        (await startTransfers(bridge, transfers, seconds, "cubic")).map(receivedMbps),
      );
      total.catch(() => {});
      const start = usageOf(bridge.job.child.pid);
      let before = start;
      for (let tenth = 1; tenth <= 10; tenth++) {
        await sleep(100 * seconds);
        const now = usageOf(bridge.job.child.pid);
        const share = (now.cpuSeconds - before.cpuSeconds) / (seconds / 10);
        console.log(
          `  ${(tenth * seconds) / 10} s: ${(100 * share).toFixed(0)}% of the core, ${now.megabytes.toFixed(0)} MB`,
        );
        before = now;
      }
      const received = await total.then(
        (each) => `iperf3 received ${sum(each).toFixed(1)} Mb/s`,
        (error: Error) => {
          process.exitCode = 1;
          return error.message;
        },
      );
      const cpuSeconds = usageOf(bridge.job.child.pid).cpuSeconds - start.cpuSeconds;
      const summary = (await bridge.job.stop()).stdout.trim().split("\n").at(-1);
      console.log(`  ${received}\n  ${summary}\n  It took ${cpuSeconds.toFixed(0)} s of CPU time.`);
    } finally {
      await stopAll();
    }
  },
};
