import { execFileSync } from "node:child_process";
import { pathToFileURL } from "node:url";
import { packagePath } from "../../host/firmware/paths.js";
import { type RunResult, run, type ScenarioInput } from "../../host/index.js";
import { type Benchmark, quantile } from "./benchmark.js";
import { buildAgainstNs3 } from "./ns3.js";

const REPEATS = 3;

/** CPU time of all threads, start-up and warm-up included, over the emulated time. */
async function measure(
  scenario: ScenarioInput,
  seconds: number,
): Promise<{ cpuMs: number; result: RunResult }> {
  const before = process.cpuUsage();
  const result = await run({ ...scenario, seconds, warmupSeconds: 1 });
  const { user, system } = process.cpuUsage(before);
  return { cpuMs: (user + system) / 1000 / (seconds + 1), result };
}

export const speed: Benchmark = {
  name: "speed beside ns-3: 50 saturated senders at 54 Mb/s, CPU time for an emulated second",
  async run() {
    const peer = buildAgainstNs3("tests/bench/ns3-dcf.cc");
    const scenario: ScenarioInput = {
      scheme: "half-duplex",
      clients: 50,
      traffic: { downlinkFps: 0 },
      radio: { model: "ideal", fixedRateMbps: 54 },
    };
    const ratios: number[] = [];
    for (let repeat = 0; repeat < REPEATS; repeat++) {
      const theirs = JSON.parse(
        execFileSync(peer, ["--n=50", "--rate=54", "--seconds=3"], { encoding: "utf8" }),
      );
      const theirMs = (1000 * theirs.cpu) / theirs.seconds;
      const { cpuMs, result } = await measure(scenario, 100);
      ratios.push(theirMs / cpuMs);
      console.log(
        `  ns-3 ${theirMs.toFixed(0)} ms (${theirs.goodput.toFixed(1)} Mb/s), ` +
          `fdmac ${cpuMs.toFixed(1)} ms (${result.throughputMbps.total.toFixed(1)} Mb/s)`,
      );
    }
    console.log(`  median ${quantile(ratios, 0.5).toFixed(0)}× ns-3's speed`);
  },
};

export const scaling: Benchmark = {
  name: "scaling: CPU time for a round, backlogged, planner included",
  async run() {
    for (const scheme of ["assured", "paper", "half-duplex"] as const) {
      await measure({ scheme }, 5);
      const costs: string[] = [];
      for (const clients of [25, 50, 100, 250]) {
        const { cpuMs } = await measure({ scheme, clients }, 30);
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
    const api = pathToFileURL(packagePath("build", "index.js")).href;
    for (const [clients, seconds] of [
      [30, 60],
      [30, 600],
      [255, 60],
    ]) {
      const program = `await (await import("${api}")).run(${JSON.stringify({ clients, seconds })});
        console.log(Math.round(process.resourceUsage().maxRSS / 1024));`;
      const megabytes = execFileSync(process.execPath, ["--input-type=module", "-e", program], {
        encoding: "utf8",
      });
      console.log(`  ${clients} clients, ${seconds} s: ${megabytes.trim()} MB`);
    }
  },
};
