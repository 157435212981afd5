// Seeded networks for the planner's tests and benchmarks.
import { allocateNetwork, downlinkFlowOf, pairIndex, uplinkFlowOf } from "../../../host/planner/network.js";

/** Uniform in (0, 1), from a 32-bit Weyl sequence through an integer hash. */
export function seededRandom(seed: number) {
  let state = Math.imul(seed, 0x2545f491);
  return () => {
    state = (state + 0x9e3779b9) | 0;
    let x = Math.imul(state ^ (state >>> 16), 0x85ebca6b);
    x = Math.imul(x ^ (x >>> 13), 0xc2b2ae35);
    return (((x ^ (x >>> 16)) >>> 0) + 0.5) / 2 ** 32;
  };
}

/** Each rate with the SNR at which the NIST model delivers about 90% of 1500-byte frames. */
const THRESHOLDS = [
  [54, 22.6],
  [48, 21.4],
  [36, 16.6],
  [24, 13.5],
  [18, 9.9],
  [12, 7],
  [9, 6.9],
  [6, 4],
];
const rateAt = (snrDb: number) => THRESHOLDS.find(([, needDb]) => snrDb >= needDb)?.[0] ?? 0;
const fromDb = (db: number) => 10 ** (db / 10);
const toDb = (ratio: number) => 10 * Math.log10(ratio);

/**
 * The paper's geometry: a 100 m square, 15 dBm, noise at −95 dBm, log-distance loss with Rayleigh fading,
 * 110 dB of cancellation, and uplink power cut so as to cost the downlink 5 dB at most.
 */
export function geometricNetwork(clients: number, seed: number, fps = 2000) {
  const random = seededRandom(seed);
  const network = allocateNetwork(clients, 100_000);
  const places = Array.from({ length: clients + 1 }, () => [100 * random(), 100 * random()]);
  const snrDb = places.map(() => new Float64Array(clients + 1));
  for (let a = 0; a <= clients; a++) {
    for (let b = 0; b < a; b++) {
      const metres = Math.max(1, Math.hypot(places[a][0] - places[b][0], places[a][1] - places[b][1]));
      snrDb[a][b] = snrDb[b][a] = 110 - 40 - 30 * Math.log10(metres) + toDb(-Math.log(random()));
    }
  }
  const setRates = (downlink: number, uplink: number) => {
    const pair = pairIndex(network, downlink, uplink);
    const isFull = downlink > 0 && uplink > 0;
    const cutDb = isFull ? Math.max(0, snrDb[downlink][uplink] - toDb(fromDb(5) - 1)) + 3 : 0;
    network.downlinkMbps[pair] = downlink && rateAt(snrDb[0][downlink] - (isFull ? 5 : 0));
    network.uplinkMbps[pair] = uplink && rateAt(snrDb[0][uplink] - cutDb);
  };
  const measure = (client: number) => {
    for (let other = 0; other <= clients; other++) {
      setRates(client, other);
      setRates(other, client);
    }
    const reachable = Number(rateAt(snrDb[0][client]) > 0);
    network.reachable[downlinkFlowOf(client)] = network.reachable[uplinkFlowOf(client)] = reachable;
  };
  for (let client = 1; client <= clients; client++) measure(client);
  network.payloadBytes.fill(1500);
  network.demandFps.fill(fps);

  /** Every demand estimate moves by up to 10%, and `drifting` clients' links to the AP by up to 1 dB. */
  const nextEpoch = (drifting: number) => {
    for (let flow = 0; flow < 2 * clients; flow++) network.demandFps[flow] = fps * (0.9 + 0.2 * random());
    for (let i = 0; i < drifting; i++) {
      const client = 1 + Math.floor(random() * clients);
      snrDb[0][client] += 2 * random() - 1;
      measure(client);
    }
  };
  return { network, nextEpoch };
}
