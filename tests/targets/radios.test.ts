// Large cells on imperfect radios and processors. `npm run bench -- radios` runs them for longer, on other seeds.
import { describe, expect, test } from "vitest";
import { densestPlans } from "../../host/conformance/workload.js";
import { runScenario } from "../../host/emulator/run.js";
import { run } from "../../host/index.js";
import { resolveScenario } from "../../host/scenario/resolve.js";
import { SEEDS } from "../bench/benchmark.js";
import { ALL_TOGETHER, IMPERFECTIONS, SLOW_PROCESSOR } from "../host/emulator/radio-cells.js";

const measured = new Map();

/** Summed over ten cells of 30 backlogged clients. */
async function cells(scenario) {
  const key = JSON.stringify(scenario);
  if (measured.has(key)) return measured.get(key);
  const sums = { mbps: 0, late: 0 };
  for (const seed of SEEDS) {
    const result = await run({ ...scenario, seed, seconds: 2 });
    sums.mbps += result.throughputMbps.total;
    sums.late += result.lateCommands;
  }
  measured.set(key, sums);
  return sums;
}

const ratio = async (ours, theirs = {}) => (await cells(ours)).mbps / (await cells(theirs)).mbps;

describe("assured", () => {
  test.each(IMPERFECTIONS)("keeps its total with %s", async (_, scenario, least) => {
    expect(await ratio(scenario)).toBeGreaterThanOrEqual(least);
    expect((await cells(scenario)).late).toBe(0);
  });

  test("keeps three quarters with all of these, and its gain", async () => {
    expect(await ratio(ALL_TOGETHER)).toBeGreaterThanOrEqual(0.75);
    expect(await ratio(ALL_TOGETHER, { ...ALL_TOGETHER, scheme: "half-duplex" })).toBeGreaterThanOrEqual(1.7);
  });

  test("keeps four fifths at 160 instructions/µs, with a longer turnaround", async () => {
    expect(await ratio(SLOW_PROCESSOR)).toBeGreaterThanOrEqual(0.8);
  });

  test("has no late command at 650 instructions/µs, with 255 clients and the densest plan", async () => {
    const crowd = { clients: 255, seconds: 2, warmupSeconds: 0, radio: { areaMeters: 40 } };
    const scenario = resolveScenario({ ...crowd, processor: { instructionsPerUs: 650 } });
    const result = await runScenario(scenario, {}, densestPlans(255, true));
    expect(result.planner.plans).toBeGreaterThan(15);
    expect(result.lateCommands).toBe(0);
  });
});

describe("on a first-lock receiver, paper's downlink", () => {
  const kept = async (iciThresholdDb, options = {}) => {
    const downlink = async (receiver) =>
      (await run({ scheme: "paper", seconds: 1, radio: { receiver, iciThresholdDb } }, options))
        .throughputMbps.downlink;
    return (await downlink("first-lock")) / (await downlink("relock"));
  };

  test("is lost by firmware that does not learn", async () => {
    expect(await kept(5, { firmware: "tests/release/fixtures/mac.wasm" })).toBeLessThan(0.15);
  });

  test("is kept if δ holds the uplink under the lock level", async () => {
    expect(await kept(3.5)).toBeGreaterThan(0.9);
  });
});
