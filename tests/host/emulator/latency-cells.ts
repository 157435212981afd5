// The cells in which `assured` is held against 802.11, for the tests and for `npm run bench`.
import { Random } from "../../../host/emulator/core/random.js";
import type { RunResult, ScenarioInput } from "../../../host/index.js";

type FlowResult = RunResult["clients"][number]["uplink"];

export const AT_ORIGIN = { aps: [{ x: 0, y: 0 }], radio: { fading: "none" as const } };

/** Client 1 has 10 frames a second each way. The first backlogged client is opposite, and the rest are placed by `seed`. */
export function lightBeside(backlogged: number, seed: number): ScenarioInput {
  const random = new Random(seed);
  const coordinate = (): number => 100 * random.uniform() - 50;
  const rest = Array.from({ length: backlogged - 1 }, () => ({ x: coordinate(), y: coordinate() }));
  const light = { x: 10, y: 0, downlinkFps: 10, uplinkFps: 10 };
  return { ...AT_ORIGIN, seed, clients: [light, { x: -10, y: 0 }, ...rest] };
}

export const FOUR_CLIENTS = [
  { x: 10, y: 0 },
  { x: -25, y: 0 },
  { x: 0, y: 40 },
  { x: 0, y: -55 },
];

/** Transfers, by client. */
export interface Load {
  name: string;
  uploads: number[];
  downloads: number[];
  /** In place of the four-client cell. */
  clients?: typeof FOUR_CLIENTS;
}

export const LOADS: Load[] = [
  { name: "1 downloads", uploads: [], downloads: [1] },
  { name: "1 uploads", uploads: [1], downloads: [] },
  { name: "all download", uploads: [], downloads: [1, 2, 3, 4] },
  { name: "1 uploads, 4 downloads", uploads: [1], downloads: [4] },
  { name: "1 and 2 upload, 3 and 4 download", uploads: [1, 2], downloads: [3, 4] },
];

/** Twenty clients on a spiral, from 12 to 50 m out. */
export const CROWD: Load = {
  name: "4 of 20 upload, the others download",
  uploads: [1, 6, 11, 16],
  downloads: Array.from({ length: 20 }, (_, k) => k + 1).filter((id) => id % 5 !== 1),
  clients: Array.from({ length: 20 }, (_, k) => ({
    x: (12 + 2 * k) * Math.cos(2.4 * k),
    y: (12 + 2 * k) * Math.sin(2.4 * k),
  })),
};

/** This client pings its AP whenever it has no transfer. */
export const PINGER = 2;
export const PINGS_PER_SECOND = 20;
export const isIdle = ({ uploads, downloads }: Load, id: number): boolean =>
  !uploads.includes(id) && !downloads.includes(id);

export function tcpCell(load: Load): ScenarioInput {
  const clients = (load.clients ?? FOUR_CLIENTS).map((position, index) => {
    const id = index + 1;
    if (id === PINGER && isIdle(load, id)) {
      return { ...position, model: "ping" as const, downlinkFps: 0, uplinkFps: PINGS_PER_SECOND };
    }
    const [uplinkFps, downlinkFps] = [load.uploads, load.downloads].map((ids) => Number(ids.includes(id)));
    return { ...position, uplinkFps, downlinkFps };
  });
  return { ...AT_ORIGIN, clients, traffic: { model: "tcp" } };
}

/** The uploads, then the downloads. */
export function transfersOf({ uploads, downloads }: Load, { clients }: RunResult): FlowResult[] {
  return [...uploads.map((id) => clients[id - 1].uplink), ...downloads.map((id) => clients[id - 1].downlink)];
}

export const BURSTS: ScenarioInput = { traffic: { model: "bursts", downlinkFps: 40, uplinkFps: 40 } };

/** Equal Poisson flows that add up to `share` of what `backlogged`, a run of the same cell, carried. */
export function poissonLoad(share: number, backlogged: RunResult): ScenarioInput {
  const flows = 2 * backlogged.clients.filter(({ reachable }) => reachable).length;
  const fps = (share * backlogged.throughputMbps.total * 1e6) / (8 * 1500) / flows;
  return { traffic: { model: "poisson", downlinkFps: fps, uplinkFps: fps } };
}
