// The emulator's stock radio fails a run in which it is asked for more than an ordinary PHY can do.

import { expect, test } from "vitest";
import { run } from "../../host/index.js";
import { flowsOf } from "../host/emulator/cells.js";
import { FAULTLESS, soakBursts } from "../host/emulator/radio-cells.js";
import { deliveredIn, playStockCell } from "../host/emulator/stock-cells.js";

const SEEDS = Array.from({ length: 40 }, (_, k) => 201 + k);

test.each(SEEDS)(
  "the radios of seeded cell %i refuse nothing, and it still carries traffic",
  async (seed) => {
    const { abused, calm } = await playStockCell(seed);
    expect(deliveredIn(calm)).toBeGreaterThan(deliveredIn(abused));
    expect(calm.planner.failures).toBe(0);
    for (const flow of flowsOf(calm.clients))
      expect(flow.offered).toBe(flow.delivered + flow.dropped + flow.queued);
  },
);

test("with loss inside bursts and lost block ACKs, payloads come once and in order", async () => {
  const cell = { clients: 8, radio: { phy: "stock", areaMeters: 70 }, mac: { burstUs: 3000 } };
  const account = await soakBursts(cell, 10);
  expect(account).toMatchObject(FAULTLESS);
  expect(Math.min(account.lostInBursts, account.lostBlockAcks)).toBeGreaterThan(100);
  expect(account.delivered / account.sent).toBeGreaterThan(0.9);
});

// Some of these APs are too far apart to read each other's headers.
test.each(Array.from({ length: 10 }, (_, k) => 221 + k))(
  "two equal stock cells share the channel within a fifth, seed %i",
  async (seed) => {
    const placed = await run({ seed, clients: 15, seconds: 0.001, warmupSeconds: 0 });
    const mirrored = (nodes) => [
      ...nodes.map(({ x, y }) => ({ x, y })),
      ...nodes.map(({ x, y }) => ({ x: 200 - x, y })),
    ];
    const radio = { phy: "stock", receiver: "first-lock", fading: "none" };
    const cells = { aps: mirrored(placed.aps), clients: mirrored(placed.clients) };
    const airtimes = (await run({ ...cells, seed, radio, seconds: 5, warmupSeconds: 1 })).aps.map(
      ({ airtime }) => airtime,
    );
    expect(Math.max(...airtimes) / Math.min(...airtimes)).toBeLessThan(1.2);
  },
);

test("a lone stock AP does not take its own backoff for a neighbour, though its window is wide", async () => {
  const cell = { clients: 4, seconds: 2, radio: { phy: "stock", fading: "none", areaMeters: 40 } };
  const total = async (mac) => (await run({ ...cell, mac })).throughputMbps.total;
  const ratio = (await total({ cwMin: 1023 })) / (await total({}));
  // It contends once in 6 ms, and then waits 4.6 ms on average.
  expect(ratio).toBeGreaterThan(0.5);
});
