import fc from "fast-check";
import { expect, test } from "vitest";
import { runScenario } from "../../../host/emulator/run.js";
import { createNetwork } from "../../../host/index.js";
import { resolveScenario } from "../../../host/scenario/resolve.js";

const client = fc.record({
  x: fc.integer({ min: 1, max: 60 }),
  y: fc.constant(0),
  uplinkFps: fc.constantFrom(0, 100, 2000),
  downlinkFps: fc.constantFrom(0, 100),
  stopSeconds: fc.constantFrom(0.17, 1, 1),
  silences: fc.constantFrom([], [], [{ startSeconds: 0.1203, stopSeconds: 0.1507 }]),
});

const scenarios = fc.record({
  scheme: fc.constantFrom("half-duplex", "half-duplex", "random", "greedy", "assured"),
  seed: fc.nat(),
  clients: fc.array(client, { minLength: 3, maxLength: 36, size: "max" }),
  radio: fc.record({ model: fc.constantFrom("ideal", "ideal", "ideal", "log-distance") }),
  legacy: fc.record({ stations: fc.constantFrom(0, 3) }),
  faults: fc.constantFrom({}, { frameLoss: 0.1, frameCorruption: 0.1 }),
  mac: fc.constantFrom({}, { burstUs: 1000 }, { slotUs: 20, sifsUs: 10 }, { slotUs: 6, cwMin: 3 }),
});

test("a radio that counts idle slots by itself sends exactly what it would if the firmware counted them", async () => {
  let counted = 0;
  const watched = (_, node) => {
    const countDown = (slots, interruptions) => {
      counted += slots;
      return node.countDown(slots, interruptions);
    };
    return node.countDown ? { ...node, countDown } : node;
  };
  const unaided = (_, node) => ({ ...node, countDown: undefined });
  const property = fc.asyncProperty(scenarios, async (input) => {
    const scenario = resolveScenario({ ...input, seconds: 0.25, warmupSeconds: 0 });
    const digest = async (wrapNode) =>
      (await runScenario(scenario, {}, { wrapNode, clockStartUs: -150_000 })).digest;
    expect(await digest(watched)).toBe(await digest(unaided));
  });
  await fc.assert(property, { seed: 1, numRuns: 16, endOnFailure: true });
  expect(counted).toBeGreaterThan(10_000);
});

test("an 802.11 station that loses a TransmitDone, and gets no ACK, goes on", async () => {
  const clients = [{ x: 10, y: 0, downlinkFps: 0, uplinkFps: 2000 }];
  const network = await createNetwork({ scheme: "half-duplex", aps: [{ x: 0, y: 0 }], clients });
  network.advance(210);
  network.drop(({ from }) => from === 0, Infinity);
  network.loseEvent(1, "TransmitDone");
  network.advance(10);
  expect(network.sent(({ from, startUs }) => from === 1 && startUs > 211_000).length).toBeGreaterThan(2);
});
