import { expect, test } from "vitest";
import { run } from "../../../host/index.js";
import { kept } from "./small-cells.js";

async function both(clients) {
  const cell = { aps: [{ x: 0, y: 0 }], clients, radio: { fading: "none" }, warmupSeconds: 0.5, seconds: 2 };
  return [await run(cell), await run({ ...cell, scheme: "half-duplex", seconds: 5 })];
}

test("one client that receives and one that sends, each near the limit alone, are paired and lose nothing", async () => {
  const [ours, theirs] = await both([
    { x: -20, y: 0, uplinkFps: 0 },
    { x: 3, y: 0, downlinkFps: 0 },
  ]);
  expect(ours.throughputMbps.total).toBeGreaterThan(47.5);
  expect(kept(ours, theirs).flow).toBeGreaterThan(1.5);
});

test("backlogged uplinks at 10 m and 140 m both keep their own throughput", async () => {
  const [ours, theirs] = await both([10, 140].map((x) => ({ x, y: 0, downlinkFps: 0 })));
  expect(kept(ours, theirs).flow).toBeGreaterThan(0.9);
});

/** The place at which the default radio has this SNR, without fading. */
const at = (snrDb) => ({ x: 10 ** ((70 - snrDb) / 30), y: 0 });

// The faster rate loses 5 to 20% of its frames there, and still carries more.
test.each([
  [7, "downlink"],
  [7, "uplink"],
  [10.1, "downlink"],
  [16.8, "uplink"],
])("a lone link of %s dB, at the border of two rates, keeps its %s's throughput", async (snrDb, side) => {
  const [ours, theirs] = await both([{ ...at(snrDb), downlinkFps: 0, uplinkFps: 0, [`${side}Fps`]: 2000 }]);
  expect(kept(ours, theirs).total).toBeGreaterThan(0.95);
});

test("a weak client that reads its levels 6 dB high is served beside strong ones", async () => {
  const strong = [10, -15, 20].map((y) => ({ x: 0, y }));
  const [ours] = await both([{ ...at(5.7), levelOffsetDb: 6 }, ...strong]);
  expect(ours.clients[0].uplink.mbps).toBeGreaterThan(0.5);
});
