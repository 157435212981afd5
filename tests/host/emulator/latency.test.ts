// `assured` beside 802.11, briefly. `npm run bench -- latency` measures the same over many seeds.
import { expect, test } from "vitest";
import { createNetwork, run } from "../../../host/index.js";
import {
  AT_ORIGIN,
  BURSTS,
  CROWD,
  FOUR_CLIENTS,
  isIdle,
  LOADS,
  lightBeside,
  PINGER,
  tcpCell,
  transfersOf,
} from "./latency-cells.js";

const BRIEF = { seconds: 3, warmupSeconds: 1 };
const both = async (scenario) => [await run(scenario), await run({ ...scenario, scheme: "half-duplex" })];

test.each([
  [1, 5, 20],
  [29, 10, Infinity],
])("a light flow beside %i backlogged has a median of at most %i ms", async (backlogged, p50, p99) => {
  const [light] = (await run({ ...lightBeside(backlogged, 1), ...BRIEF })).clients;
  for (const { latencyMs, dropped, delivered } of [light.uplink, light.downlink]) {
    expect([dropped, delivered > 20]).toEqual([0, true]);
    expect(latencyMs.p50).toBeLessThanOrEqual(p50);
    expect(latencyMs.p99).toBeLessThanOrEqual(p99);
  }
});

test("flows that keep waking do not take a backlogged client's share", async () => {
  const eager = (k) => ({
    x: 10 * Math.cos(k),
    y: 10 * Math.sin(k),
    downlinkFps: 0,
    uplinkFps: 500,
    model: "constant",
  });
  const clients = [{ x: -10, y: 0, downlinkFps: 0 }, ...[1, 2, 3, 4, 5].map(eager)];
  const [ours, theirs] = await both({ ...AT_ORIGIN, ...BRIEF, seconds: 8, clients });
  expect(ours.clients[0].uplink.mbps / theirs.clients[0].uplink.mbps).toBeGreaterThan(0.9);
});

test("30 clients with bursts wait at most 1.5 times as long as under 802.11, plus 2 ms", async () => {
  const [ours, theirs] = await both({ ...BURSTS, ...BRIEF, seconds: 5 });
  for (const key of ["p50", "p99"])
    expect(ours.latencyMs[key]).toBeLessThanOrEqual(1.5 * theirs.latencyMs[key] + 2);
});

test.each(LOADS.slice(1))("tcp is no worse than under 802.11: $name", async (load) => {
  const [ours, theirs] = await both({ ...tcpCell(load), ...BRIEF, warmupSeconds: 2 });
  expect(ours.throughputMbps.total / theirs.throughputMbps.total).toBeGreaterThanOrEqual(0.95);
  for (const [k, { mbps, roundTripMs }] of transfersOf(load, ours).entries()) {
    expect(mbps / transfersOf(load, theirs)[k].mbps).toBeGreaterThanOrEqual(0.9);
    expect(roundTripMs.p50).toBeLessThanOrEqual(50);
  }
  if (isIdle(load, PINGER)) expect(ours.clients[PINGER - 1].uplink.roundTripMs.p50).toBeLessThanOrEqual(8);
});

test("a few uploads leave a crowd's downloads what 802.11 gives them, and keep their own", async () => {
  const runs = await both({ ...tcpCell(CROWD), seconds: 4, warmupSeconds: 4 });
  const [ours, theirs] = runs.map(({ clients }) =>
    CROWD.downloads.map((id) => clients[id - 1].downlink.mbps),
  );
  expect(Math.min(...ours.map((mbps, k) => mbps / theirs[k]))).toBeGreaterThanOrEqual(0.9);
  // One upload's figure under 802.11 needs a far longer run.
  expect(runs[0].throughputMbps.uplink / runs[1].throughputMbps.uplink).toBeGreaterThanOrEqual(0.9);
});

test("beside a backlogged legacy station the cell keeps its throughput, and the station 80% of its own", async () => {
  const [ours, theirs] = await both({
    ...AT_ORIGIN,
    ...BRIEF,
    clients: FOUR_CLIENTS,
    legacy: { stations: 1 },
  });
  expect(ours.throughputMbps.total).toBeGreaterThanOrEqual(theirs.throughputMbps.total);
  expect(ours.legacyStations[0].uplink.mbps / theirs.legacyStations[0].uplink.mbps).toBeGreaterThanOrEqual(
    0.8,
  );
});

async function absentClients(downlinkFps) {
  const far = Array.from({ length: 32 }, (_, k) => ({ x: 5000 + k, y: 0, downlinkFps }));
  const network = await createNetwork({ ...AT_ORIGIN, clients: [{ x: 10, y: 0 }, ...far] });
  network.advance(10);
  const burst = (client) => Array.from({ length: 64 }, () => network.send(0, client, new Uint8Array(1500)));
  return { network, burst, ids: far.map((_, k) => k + 2) };
}

test("frames for 32 absent clients have their fates within the epoch that follows the tenth", async () => {
  const { network, burst, ids } = await absentClients(0);
  const frames = ids.flatMap(burst);
  network.advance(1100);
  expect(frames.filter(({ fate }) => fate !== "unreachable" && fate !== "queue-full").length).toBe(0);
});

test("traffic to absent clients does not keep a live client's burst out", async () => {
  const { network, burst } = await absentClients(2000);
  network.advance(1500);
  const frames = burst(1);
  network.advance(100);
  expect(frames.map(({ fate }) => fate)).toEqual(Array(64).fill("acknowledged"));
});
