import { execFileSync } from "node:child_process";
import { beforeAll, expect, test } from "vitest";
import { Simulation } from "../../host/emulator/simulation.js";
import { run } from "../../host/index.js";
import { RATES_MBPS } from "../../host/phy/airtime.js";
import { resolveScenario } from "../../host/scenario/resolve.js";
import { buildAgainstNs3 } from "../bench/ns3.js";

let program = "";
beforeAll(() => {
  program = buildAgainstNs3("tests/targets/ns3-cell.cc");
});

// Capture and EIFS raise half duplex well above Bianchi's model, and every gain is measured against it.
test.each([
  [10, 1],
  [10, 2],
  [30, 1],
  [30, 3],
])("half-duplex carries what ns-3 does in a faded cell of %i clients, seed %i", async (clients, seed) => {
  const input = { scheme: "half-duplex", clients, seed, seconds: 30, traffic: { downlinkFps: 0 } };
  const ours = await run(input);
  const { channel, setup } = await Simulation.create(resolveScenario(input));
  const senders = ours.clients.filter(({ snrDb }) => setup.delivery.bestRate(snrDb) >= 0);
  const ids = [0, ...senders.map(({ id }) => id)];
  const rates = [6, ...senders.map(({ snrDb }) => RATES_MBPS[setup.delivery.bestRate(snrDb)])];
  const gains = ids.flatMap((from) => ids.map((to) => channel.lastingDb(from, to)));
  const output = execFileSync(program, {
    input: [ids.length, 10, ...rates, ...gains].join(" "),
    encoding: "utf8",
  });
  const theirs = output
    .trim()
    .split("\n")
    .map(Number)
    .reduce((sum, mbps) => sum + mbps);
  console.log(
    `${clients} clients, seed ${seed}: ${ours.throughputMbps.total.toFixed(2)} Mb/s, ns-3 ${theirs.toFixed(2)}`,
  );
  expect(Math.abs(ours.throughputMbps.total / theirs - 1)).toBeLessThan(0.05);
});
