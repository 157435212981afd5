import { describe, expect, test } from "vitest";
import { run } from "../../host/index.js";
import { fps, mbpsOf, ownGains, sum, total } from "../host/emulator/cells.js";

const ring = (count, x = 0) =>
  Array.from({ length: count }, (_, k) => {
    const metres = 12 + ((k * 7) % 30);
    return { x: x + metres * Math.cos(k * 2.4), y: metres * Math.sin(k * 2.4) };
  });
const cell = { aps: [{ x: 0, y: 0 }], radio: { fading: "none" } };

describe.each(["assured", "paper"])("%s", (scheme) => {
  test.each([2.001, 2.05, 2.099])(
    "a client that joins at %f s delivers within 300 ms",
    async (startSeconds) => {
      const result = await run({
        ...cell,
        scheme,
        seconds: 0.5,
        clients: [...ring(29), { x: 60, y: 0, startSeconds }],
      });
      expect(result.clients[29].uplink.firstDeliverySeconds - startSeconds).toSatisfy(
        (wait) => wait > 0 && wait < 0.3,
      );
    },
  );

  test.each([1, 5])("client %i stops costing airtime within a second of vanishing", async (id) => {
    const clients = ring(30).map((client, k) => (k + 1 === id ? { ...client, stopSeconds: 2 } : client));
    let lastUs = 0;
    const onTransmission = ({ kind, to, round, startUs }) => {
      if ((kind === "data" && to === id) || round?.row === id) lastUs = startUs;
    };
    await run({ ...cell, scheme, clients, seconds: 2 }, { onTransmission });
    expect(lastUs).toSatisfy((us) => us > 1e6 && us < 3e6);
    const after = await run({ ...cell, scheme, clients, warmupSeconds: 3, seconds: 1 });
    expect(after.pairs.filter(({ downlink, uplink }) => downlink === id || uplink === id)).toEqual([]);
  });

  test("a client is served again after a silence", async () => {
    const clients = [{ x: 10, y: 0, silences: [{ startSeconds: 1, stopSeconds: 4 }] }, ...ring(9)];
    const [back] = (await run({ ...cell, scheme, clients, warmupSeconds: 4.5, seconds: 1 })).clients;
    expect(Math.min(back.downlink.mbps, back.uplink.mbps)).toBeGreaterThan(0);
  });

  test("bursts of mixed sizes arrive", async () => {
    const traffic = fps(20, { model: "bursts", payloadBytes: [64, 576, 1500] });
    const { clients } = await run({ ...cell, scheme, clients: ring(20), ...traffic });
    const count = (key) => sum(clients.map(({ downlink, uplink }) => downlink[key] + uplink[key]));
    expect(count("delivered") / count("offered")).toBeGreaterThan(0.97);
  });

  test.each([1, 2])("losing a tenth of the beacons costs little, seed %i", async (seed) => {
    const lossy = await total({ scheme, seed, faults: { beaconLoss: 0.1 } });
    expect(lossy / (await total({ scheme, seed }))).toBeGreaterThan(0.85);
  });

  test("two equal cells share the airtime", async () => {
    const aps = [
      { x: 0, y: 0 },
      { x: 90, y: 0 },
    ];
    const result = await run({ ...cell, scheme, aps, clients: [...ring(15), ...ring(15, 90)], seconds: 5 });
    const [first, second] = result.aps.map(({ airtime }) => airtime);
    expect(Math.abs(first / second - 1)).toBeLessThan(0.1);
    expect(first + second).toSatisfy((both) => both > 0.85 && both < 1.05);
  });

  test.each([2, 14])(
    "%i APs without clients, which cannot all read each other, cost a cell little",
    async (count) => {
      const alone = { ...cell, scheme, clients: ring(2), seconds: 1, warmupSeconds: 1 };
      const others = Array.from({ length: count }, (_, k) => ({ x: k % 2 ? -100 : 100, y: 15 * (k >> 1) }));
      const beside = await total({ ...alone, aps: [...cell.aps, ...others] });
      expect(beside / (await total(alone))).toBeGreaterThan(0.8);
    },
  );

  test("cells that do not sense each other do not collide", async () => {
    const { airtime, throughputMbps } = await run({
      scheme,
      seconds: 1,
      radio: { carrierSenseDbm: -82 },
      aps: [0, 1e5].map((x) => ({ x, y: 0 })),
      clients: [5, 1e5 + 5].map((x) => ({ x, y: 0 })),
    });
    expect(throughputMbps.total).toBeGreaterThan(50);
    expect(airtime.collided).toBeLessThan(0.01);
  });

  test("a quiet cell is served promptly beside a saturated one", async () => {
    const quiet = ring(5, 90).map((client) => ({ ...client, downlinkFps: 0, uplinkFps: 5 }));
    const aps = [
      { x: 0, y: 0 },
      { x: 90, y: 0 },
    ];
    const { clients } = await run({ ...cell, scheme, aps, clients: [...quiet, ...ring(10)], seconds: 5 });
    for (const { uplink } of clients.slice(0, 5))
      expect(uplink.latencyMs.p50).toSatisfy((ms) => ms > 0 && ms < 20);
  });

  test.each([2, 30])("a legacy station keeps its throughput beside %i clients", async (clients) => {
    const beside = (ap) => run({ scheme: ap, clients, seconds: 5, legacy: { stations: 1 } });
    const [ours, halfDuplex] = [await beside(scheme), await beside("half-duplex")];
    expect(mbpsOf(ours.legacyStations[0]) / mbpsOf(halfDuplex.legacyStations[0])).toBeGreaterThan(0.8);
    // Under `paper` the whole cell contends as one station, with a station's EIFS.
    const oneStation = halfDuplex.throughputMbps.total / (clients + 1);
    expect(ours.throughputMbps.total).toBeGreaterThan(scheme === "paper" && clients === 2 ? oneStation : 5);
  });
});

describe("assured", () => {
  test.each([
    [1, 2000, 2],
    [2, 2000, 2],
    [3, 200, 1.5],
  ])(
    "gives every flow its own share, seed %i at %i frames/s, and the cell %f times as much",
    async (seed, each, gain) => {
      const cell = { seed, clients: 20, ...fps(each) };
      // Flows that come and go make the others' throughput noisier.
      const ours = await run({ ...cell, seconds: each === 2000 ? 10 : 15 });
      const halfDuplex = await run({ ...cell, scheme: "half-duplex", seconds: 60 });
      expect(Math.min(...ownGains(ours, halfDuplex))).toBeGreaterThan(1);
      for (const side of ["downlink", "uplink"]) {
        expect(Math.min(...ownGains(ours, halfDuplex, (client) => client[side].mbps))).toBeGreaterThan(0.9);
      }
      expect(ours.throughputMbps.total / halfDuplex.throughputMbps.total).toBeGreaterThan(gain);
      expect(ours.collisionProbability).toBeLessThanOrEqual(0.01);
      // A flow whose queue runs empty is served as its frames come, and not by the plan.
      if (each === 2000) expect(ours.accessError).toBeLessThanOrEqual(0.03);
    },
  );

  test("without full duplex nothing overlaps, and the cell carries less", async () => {
    const cell = { clients: 10, seconds: 1, warmupSeconds: 1 };
    const control = await run({ ...cell, planner: { fullDuplex: false } });
    expect(control.airtime.overlap).toBe(0);
    expect((await total(cell)) / control.throughputMbps.total).toBeGreaterThan(1.5);
  });

  test("trades the total for the worst uplink as the guarantee rises", async () => {
    const cell = { seed: 5, clients: 20 };
    const halfDuplex = await run({ ...cell, seconds: 30, scheme: "half-duplex" });
    const results = [];
    for (const guarantee of [0, 0.5, 1, "max"])
      results.push(await run({ ...cell, seconds: 10, planner: { guarantee } }));
    const worst = results.map((result) =>
      Math.min(...ownGains(result, halfDuplex, ({ uplink }) => uplink.mbps)),
    );
    const totals = results.map(({ throughputMbps }) => throughputMbps.total);
    expect([worst[1] > 0.45, worst[2] > worst[1] + 0.3, worst[3] > worst[2] + 0.1]).toEqual([
      true,
      true,
      true,
    ]);
    // Low floors cost next to nothing, so the first two are level.
    expect([Math.min(totals[0], totals[1]) > totals[2], totals[2] > totals[3]]).toEqual([true, true]);
  });

  test.each([1, 4, 5])("at 2 frames/s has at most twice half duplex's latency, seed %i", async (seed) => {
    const p99 = async (scheme) => (await run({ scheme, seed, seconds: 30, ...fps(2) })).latencyMs.p99;
    expect(await p99("assured")).toBeLessThanOrEqual(2 * (await p99("half-duplex")));
  });

  test("keeps latency low with 255 clients at 2 frames/s", async () => {
    const { latencyMs } = await run({ clients: 255, warmupSeconds: 4, seconds: 2, ...fps(2) });
    expect(latencyMs.p50).toSatisfy((ms) => ms > 0 && ms < 2);
  });

  test.each([
    [2, { coherenceMs: 1 }],
    [3, { coherenceMs: 1 }],
    [2, { estimationErrorDb: 12 }],
  ])("stays within a twentieth of half duplex, seed %i with %j", async (seed, radio) => {
    const restless = { seed, radio, seconds: 8 };
    expect((await total(restless)) / (await total({ ...restless, scheme: "half-duplex" }))).toBeGreaterThan(
      0.95,
    );
  });

  test("among hidden clients collides only on the way in, where half duplex mostly does", async () => {
    const backlogged = { seconds: 3, radio: { carrierSenseDbm: -70 } };
    expect((await run(backlogged)).collisionProbability).toBeLessThan(0.01);

    // Queues now run empty, so clients come in through open rounds, in which they cannot hear each other.
    const hidden = { ...backlogged, ...fps(100) };
    const named = { uplinks: 0, collided: 0 };
    let [polled, busyUntilUs] = [false, 0];
    const onTransmission = ({ kind, from, round, startUs, endUs }) => {
      if (round) polled = round.uplink > 0;
      if (kind !== "data" || from === 0) return;
      named.uplinks += Number(polled);
      named.collided += Number(polled && startUs < busyUntilUs);
      busyUntilUs = Math.max(busyUntilUs, endUs);
    };
    await run(hidden, { onTransmission });
    expect(named.uplinks).toBeGreaterThan(1000);
    expect(named.collided / named.uplinks).toBeLessThan(0.01);
    expect((await run({ ...hidden, scheme: "half-duplex" })).collisionProbability).toBeGreaterThan(0.6);
  });
});
