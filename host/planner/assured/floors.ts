// What `assured` owes each flow, and how it spreads what is left.
import type { Timing } from "../../phy/airtime.js";
import type { DcfFlow } from "../dcf/contenders.js";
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

/** By flow. */
export interface Shares {
  /** Frames per epoch under 802.11. */
  own: Float64Array;
  /** The airtime of a delivered frame's data. */
  frameUs: Float64Array;
}

/** This part of the epoch is dealt out equally among the clients, on top of their floors. */
const BONUS_SHARE = 0.1;
/** The default cell gains this share of its throughput over 802.11. A cell that gains less has much less to deal out. */
const FULL_GAIN = 0.6;

/** A link as 802.11 would use it, with bursts of up to `burstUs`. */
export function contenderOf(link: LoneLink, demandFps: number, timing: Timing, burstUs: number): DcfFlow {
  const { flow, payloadBytes, mostFrames, rate, delivery } = link;
  const bursts = new Bursts(rate, payloadBytes, burstUs > 0 ? mostFrames : 1, timing);
  const frames = bursts.framesIn(burstUs);
  const from = isDownlink(flow) ? 0 : clientOf(flow);
  const to = clientOf(flow) - from;
  return {
    from,
    to,
    demandFps,
    rate,
    frames,
    dataUs: bursts.dataUs[frames],
    ackUs: bursts.ackUs[frames],
    delivery,
  };
}

export function frameUsOf({ dataUs, frames, delivery }: DcfFlow): number {
  return dataUs / (frames * delivery);
}

export type Bounds = Required<Omit<Problem, "columns" | "flows">>;

/**
 * The LP's bounds for the flows that have a `demand`, in frames per epoch, within `epochUs`. `gained` is the share of
 * the cell's throughput that 802.11 would not carry.
 */
export function boundsOf(
  flows: Flows,
  { own, frameUs }: Shares,
  guarantee: Guarantee,
  { demand, epochUs }: Pick<Problem, "demand" | "epochUs">,
  gained = 1,
): Bounds {
  const multiple = guarantee === "max" ? 1 : guarantee;
  const floor = withOperatorFloors(
    flows,
    own.map((frames) => multiple * frames),
  );
  const bonus = new Float64Array(floor.length);
  if (guarantee === "max") return { epochUs, floor, bonus, demand, floorScale: "max" };

  // A client takes its bonus on the downlink, which 802.11 starves and which can ride on another's uplink.
  const isPlanned = (flow: number): boolean => own[flow] > 0 && demand[flow] > 0;
  const takers = [...own.keys()].filter(
    (flow) => isPlanned(flow) && (isDownlink(flow) || !isPlanned(downlinkFlowOf(clientOf(flow)))),
  );
  const sliceUs =
    (Math.min(multiple, 1) * Math.min(gained / FULL_GAIN, 1) ** 2 * BONUS_SHARE * epochUs) / takers.length;
  for (const flow of takers) if (Number.isNaN(flows.floorFps[flow])) bonus[flow] = sliceUs / frameUs[flow];
  return { epochUs, floor, bonus, demand, floorScale: 1 };
}
