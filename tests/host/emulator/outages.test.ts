// What a short outage, a crowd of hidden clients and a wrong calibration cost under `assured`.
import { describe, expect, test } from "vitest";
import { createNetwork, run } from "../../../host/index.js";

const ONE = { aps: [{ x: 0, y: 0 }], clients: [{ x: 10, y: 0 }] };
const PAYLOAD = new Uint8Array(1500);

describe.each(["pilots", "stock"])("with %s", (phy) => {
  const radio = { fading: "none", phy };

  test.each([2, 8])("a client that is deaf for %i ms loses no frame", async (ms) => {
    const network = await createNetwork({ ...ONE, radio });
    network.advance(20);
    network.silence(1);
    const frame = network.send(0, 1, PAYLOAD);
    network.advance(ms);
    network.silence(1, false);
    network.advanceUntil(() => frame.fate !== "pending");
    expect(frame.fate).toBe("acknowledged");
    // Each rest is twice the last, so the frame is late by less than the outage lasted.
    expect(network.received(1)[0].atUs - 20_000).toBeLessThan(2 * 1000 * ms + 500);
  });

  test("others use the channel while a deaf client rests", async () => {
    const clients = [-10, 10].map((x) => ({ x, y: 0, downlinkFps: 2000 }));
    const network = await createNetwork({ ...ONE, clients, radio });
    network.advance(520);
    network.silence(1);
    network.advance(30);
    const headers = network.sent(({ round, startUs }) => round?.row > 0 && startUs > 520_000);
    expect(headers.filter(({ round }) => round.row === 1).length).toBeLessThan(14);
    expect(headers.filter(({ round }) => round.row === 2).length).toBeGreaterThan(55);
  });

  test("three lost polls stall an upload for under 2 ms", async () => {
    const network = await createNetwork({ ...ONE, clients: [{ x: 10, y: 0, uplinkFps: 5000 }], radio });
    network.advance(520);
    network.drop(({ round }) => round?.uplink === 1, 3);
    network.advance(30);
    const data = network.sent({ kind: "data", from: 1 }).filter(({ startUs }) => startUs > 519_000);
    const stallUs = Math.max(...data.slice(1).map(({ startUs }, k) => startUs - data[k].endUs));
    // The rests are 16, 32 and 64 slots.
    expect(stallUs).toBeGreaterThan(112 * 9);
    expect(stallUs).toBeLessThan(2000);
  });

  test("beside legacy stations, a header's Duration covers its uplink", async () => {
    const clients = [10, 45, 80].map((x) => ({ x, y: 0, uplinkFps: 300, downlinkFps: 100 }));
    const network = await createNetwork({
      ...ONE,
      clients,
      radio: { phy, coherenceMs: 100 },
      traffic: { payloadBytes: [100, 1500] },
      legacy: { stations: 2 },
    });
    network.advance(1000);
    let [header, uplinks] = [undefined, 0];
    for (const sent of network.air) {
      if (sent.round) header = sent;
      if (
        sent.kind !== "data" ||
        sent.from === 0 ||
        header?.round.uplink !== sent.from ||
        sent.startUs > header.endUs + 100
      )
        continue;
      uplinks++;
      expect(sent.endUs).toBeLessThan(header.endUs + header.bytes[2] + 256 * header.bytes[3]);
    }
    expect(uplinks).toBeGreaterThan(200);
  });

  test("100 clients that cannot hear each other all join within 0.3 s", async () => {
    const clients = Array.from({ length: 100 }, (_, k) => ({ x: 40 * Math.cos(k), y: 40 * Math.sin(k) }));
    const network = await createNetwork({ ...ONE, clients, radio: { ...radio, carrierSenseDbm: -30 } });
    const frames = clients.map((_, k) => network.send(k + 1, 0, Uint8Array.of(k)));
    network.advanceUntil(() => frames.every(({ fate }) => fate !== "pending"), 300);
    expect(frames.filter(({ fate }) => fate !== "acknowledged").length).toBe(0);
  });
});

test("a client in a fade gets fewer rounds, and all of them again when it is over", async () => {
  const clients = [-30, 30].map((x) => ({ x, y: 0, downlinkFps: 4000 }));
  const network = await createNetwork({ ...ONE, clients, radio: { fading: "none" } });
  const share = () => {
    const fromUs = network.nowUs;
    network.advance(90);
    const rounds = network.sent(({ round, startUs }) => round?.row > 0 && startUs > fromUs);
    return rounds.filter(({ round }) => round.row === 1).length / rounds.length;
  };
  network.advance(1005);
  const before = share();
  network.move(1, { x: -45, y: 0 });
  expect(share() / before).toBeLessThan(0.5);
  network.move(1, { x: -30, y: 0 });
  expect(share() / before).toBeGreaterThan(0.8);
});

test("a cell whose canceller is 10 dB worse than configured carries 0.93 of one that is told the truth", async () => {
  const total = async (radio) => {
    const cells = await Promise.all([1, 2, 3].map((seed) => run({ clients: 12, seed, seconds: 6, radio })));
    return cells.reduce((sum, { throughputMbps }) => sum + throughputMbps.total, 0);
  };
  expect((await total({ cancellationErrorDb: 10 })) / (await total({ cancellationDb: 100 }))).toBeGreaterThan(
    0.93,
  );
});
