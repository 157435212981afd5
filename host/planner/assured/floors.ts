// What `assured` owes each flow, and how it spreads what is left.
import type { Timing } from "../../phy/airtime.js";
import type { DcfFlow, DcfRules } from "../dcf/contenders.js";
import type { Levels } from "../dcf/hearing.js";
import { dcfShares } from "../dcf/shares.js";
import type { Problem } from "../lp/problem.js";
import { clientOf, downlinkFlowOf, type Flows, isDownlink, withOperatorFloors } from "../network.js";
import { Bursts } from "../scheduled-rounds.js";
import type { Guarantee } from "../strategy.js";

/** A flow when it has the channel to itself. */
export interface LoneLink {
  flow: number;
  payloadBytes: number;
  /** The most that one transmission can take from its queue. */
  mostFrames: number;
  /** -1 if there is none. */
  rate: number;
  /** The share of its frames that arrive. */
  delivery: number;
}

/** The half-duplex cell that the floors are measured by. */
export interface Baseline {
  timing: Timing;
  rules: DcfRules;
  burstUs: number;
  /** The share of the channel's time that the cell gets. */
  part: number;
  levels?: Levels | undefined;
  /** The uplinks whose senders wait for acknowledgements. */
  uploads?: readonly number[];
}

/** By flow. */
export interface Shares {
  /** Frames per epoch under 802.11. */
  own: Float64Array;
  /** The airtime of a delivered frame's data. */
  frameUs: Float64Array;
}

/** The room for an estimate's error, as a part of the mean estimate in its direction. */
const ROOM = 0.16;
/** Or a flow that delivers next to nothing would be owed many times the airtime that 802.11 gives it. */
const MOST_ROOM = 1.5;
/** This part of the epoch is dealt out equally among the clients, on top of their floors. */
const BONUS_SHARE = 0.1;
/** A flow takes surplus up to this multiple of what the mean client has under 802.11. */
const MOST_SHARES = 6;

export function sharesOf(flows: Flows, links: readonly LoneLink[], baseline: Baseline): Shares {
  const { timing, rules, burstUs, part, levels, uploads = [] } = baseline;
  // Their acknowledgements queue at the AP, so that of n uploads only about √n contend at a time.
  const uploadBusy = 1 / Math.sqrt(uploads.length);
  const usable = links.filter(({ rate, delivery }) => rate >= 0 && delivery > 0);
  const contenders = usable.map(({ flow, payloadBytes, mostFrames, rate, delivery }): DcfFlow => {
    const bursts = new Bursts(rate, payloadBytes, burstUs > 0 ? mostFrames : 1, timing);
    const frames = bursts.framesIn(burstUs);
    const [from, to] = isDownlink(flow) ? [0, clientOf(flow)] : [clientOf(flow), 0];
    const [dataUs, ackUs] = [bursts.dataUs[frames], bursts.ackUs[frames]];
    const [demandFps, busy] = [flows.demandFps[flow] / part, uploads.includes(flow) ? uploadBusy : 1];
    return { from, to, demandFps, rate, frames, dataUs, ackUs, delivery, busy };
  });
  const { fps } = dcfShares(contenders, timing, rules, levels);
  const [own, frameUs] = [new Float64Array(2 * flows.clients), new Float64Array(2 * flows.clients)];
  usable.forEach(({ flow, delivery }, k) => {
    own[flow] = (fps[k] * part * flows.epochUs) / 1e6;
    frameUs[flow] = contenders[k].dataUs / (contenders[k].frames * delivery);
  });
  return { own, frameUs };
}

/** The shares with room for their error, which is relatively larger for a flow that 802.11 starves. */
export function withRoom(own: Float64Array): Float64Array {
  const [downlinkMean, uplinkMean] = [true, false].map((downlinks) => {
    const shares = own.filter((frames, flow) => frames > 0 && isDownlink(flow) === downlinks);
    return shares.reduce((sum, frames) => sum + frames / shares.length, 0);
  });
  return own.map((frames, flow) => {
    const room = ROOM * (isDownlink(flow) ? downlinkMean : uplinkMean);
    return Math.min(frames + room, MOST_ROOM * frames);
  });
}

export type Bounds = Required<Omit<Problem, "columns" | "flows">>;

/**
 * The LP's bounds for the flows that have a `demand`, in frames per epoch, within `epochUs`. `owed` is
 * each flow's 802.11 share, with whatever room the caller leaves for its error.
 */
export function boundsOf(
  flows: Flows,
  { own, frameUs }: Shares,
  owed: Float64Array,
  guarantee: Guarantee,
  { demand, epochUs }: Pick<Problem, "demand" | "epochUs">,
): Bounds {
  const multiple = guarantee === "max" ? 1 : guarantee;
  const floor = withOperatorFloors(
    flows,
    owed.map((frames) => multiple * frames),
  );
  const bonus = new Float64Array(floor.length);
  if (guarantee === "max") return { epochUs, floor, bonus, demand, floorScale: "max" };

  // A client takes its bonus on the downlink, which 802.11 starves and which can ride on another's uplink.
  const isPlanned = (flow: number): boolean => own[flow] > 0 && demand[flow] > 0;
  const takers = [...own.keys()].filter(
    (flow) => isPlanned(flow) && (isDownlink(flow) || !isPlanned(downlinkFlowOf(clientOf(flow)))),
  );
  const sliceUs = (Math.min(multiple, 1) * BONUS_SHARE * epochUs) / takers.length;
  for (const flow of takers) if (Number.isNaN(flows.floorFps[flow])) bonus[flow] = sliceUs / frameUs[flow];

  const total = own.reduce((sum, frames, flow) => sum + (isPlanned(flow) ? frames : 0), 0);
  const most = takers.length > 0 ? (MOST_SHARES * total) / takers.length : Infinity;
  const capped = demand.map((frames, flow) => Math.min(frames, Math.max(most, floor[flow] + bonus[flow])));
  return { epochUs, floor, bonus, demand: capped, floorScale: 1 };
}
