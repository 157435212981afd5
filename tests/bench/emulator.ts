import { execFileSync } from "node:child_process";
import { pathToFileURL } from "node:url";
import { packagePath } from "../../host/firmware/paths.js";
import { run, type ScenarioInput } from "../../host/index.js";
import { type Benchmark, spread } from "./benchmark.js";
import { buildAgainstNs3 } from "./ns3.js";

const REPEATS = 7;

/** What `body` prints, in a process of its own that has `run` from the built package. */
function inOwnProcess(body: string): string {
  const program = `const { run } = await import("${pathToFileURL(packagePath("build", "index.js")).href}"); ${body}`;
  return execFileSync(process.execPath, ["--input-type=module", "-e", program], { encoding: "utf8" }).trim();
}

interface Cost {
  /** CPU time of all threads for an emulated second: after the run's first tenth, and with the start-up in it. */
  cpuMs: number;
  wholeMs: number;
  mbps: number;
}

/** ns-3's time is taken after its warm-up too. Ours goes mostly into compiling, and does not grow with the run. */
function measure(scenario: ScenarioInput, seconds: number): Cost {
  const output =
    inOwnProcess(`const cpuMs = () => (process.cpuUsage().user + process.cpuUsage().system) / 1000;
    let warm;
    const onProgress = (done) => void (warm ??= done < 0.1 ? undefined : { done, ms: cpuMs() });
    const { throughputMbps } = await run(${JSON.stringify({ ...scenario, seconds, warmupSeconds: 0 })}, { onProgress });
    console.log(JSON.stringify({ ...warm, endMs: cpuMs(), mbps: throughputMbps.total }));`);
  const { done, ms, endMs, mbps } = JSON.parse(output);
  return { cpuMs: (endMs - ms) / (seconds * (1 - done)), wholeMs: endMs / seconds, mbps };
}

const SENDERS = { scheme: "half-duplex", clients: 50, traffic: { downlinkFps: 0 } } as const;

const SPEED_CASES: [name: string, scenario: ScenarioInput][] = [
  ["802.11 on the ideal radio, as in ns-3", { ...SENDERS, radio: { model: "ideal", fixedRateMbps: 54 } }],
  // So near each other that 54 Mb/s arrives, and the channel is as busy as in ns-3.
  ["802.11 on the SINR radio", { ...SENDERS, radio: { areaMeters: 10, fading: "none", fixedRateMbps: 54 } }],
  ["the shipped module under assured, backlogged both ways", { clients: 50 }],
];

export const speed: Benchmark = {
  name: "speed beside ns-3 with 50 saturated senders at 54 Mb/s: CPU time for an emulated second, 50 clients",
  async run({ seconds = 100, only = "" }) {
    const peer = buildAgainstNs3("tests/bench/ns3-dcf.cc");
    const cases = SPEED_CASES.filter(([name]) => name.includes(only));
    const ratios = cases.map(() => ({ running: [] as number[], whole: [] as number[] }));
    for (let repeat = 0; repeat < REPEATS; repeat++) {
      const theirs = JSON.parse(
        execFileSync(peer, ["--n=50", "--rate=54", "--seconds=3"], { encoding: "utf8" }),
      );
      const theirMs = (1000 * theirs.cpu) / theirs.seconds;
      console.log(`  ns-3: ${theirMs.toFixed(0)} ms (${theirs.goodput.toFixed(1)} Mb/s)`);
      for (const [k, [name, scenario]] of cases.entries()) {
        const { cpuMs, wholeMs, mbps } = measure(scenario, seconds);
        ratios[k].running.push(theirMs / cpuMs);
        ratios[k].whole.push(theirMs / wholeMs);
        console.log(
          `    ${name}: ${cpuMs.toFixed(1)} ms, ${wholeMs.toFixed(1)} with the process's start-up (${mbps.toFixed(1)} Mb/s)`,
        );
      }
    }
    for (const [k, [name]] of cases.entries()) {
      const { running, whole } = ratios[k];
      console.log(`  ${name}: ${spread(running)}× ns-3's speed, ${spread(whole)}× with the start-up`);
    }
  },
};

export const scaling: Benchmark = {
  name: "scaling: CPU time for a round, backlogged, planner included",
  async run() {
    for (const scheme of ["assured", "paper", "half-duplex"] as const) {
      const costs: string[] = [];
      for (const clients of [25, 50, 100, 250]) {
        const { cpuMs } = measure({ scheme, clients }, 60);
        // Counted apart, because watching the air costs time. A round is one access to the channel.
        let [rounds, lastUs] = [0, -Infinity];
        const onTransmission = ({ kind, startUs }: { kind: string; startUs: number }): void => {
          if (startUs < 2e6 || kind !== (scheme === "half-duplex" ? "data" : "header")) return;
          if (startUs > lastUs + 9) rounds++;
          lastUs = startUs;
        };
        await run({ scheme, clients, seconds: 1 }, { onTransmission });
        costs.push(`${clients} clients ${((1000 * cpuMs) / rounds).toFixed(1)} µs`);
      }
      console.log(`  ${scheme}: ${costs.join(", ")}`);
    }
  },
};

export const memory: Benchmark = {
  name: "memory: peak resident size of a process that does one run",
  async run() {
    for (const [clients, seconds] of [
      [30, 60],
      [30, 600],
      [255, 60],
    ]) {
      const megabytes = inOwnProcess(`await run(${JSON.stringify({ clients, seconds })});
        console.log(Math.round(process.resourceUsage().maxRSS / 1024));`);
      console.log(`  ${clients} clients, ${seconds} s: ${megabytes} MB`);
    }
  },
};
