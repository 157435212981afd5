import { TIMING_11A } from "../../phy/airtime.js";
import { boundsOf, contenderOf, frameUsOf } from "../assured/floors.js";
import { inferRates, singleRounds } from "../assured/single-rounds.js";
import { dcfShares } from "../dcf/shares.js";
import type { Problem } from "../lp/problem.js";
import { clientOf, demandPerEpoch, isDownlink, type Network, pairIndex } from "../network.js";
import { paperProblem } from "../paper/paper.js";
import { speedsMbps } from "../rounds.js";
import type { Guarantee } from "../strategy.js";

type ProblemBuilder = (network: Network, guarantee: Guarantee) => Problem;

const assured: ProblemBuilder = (network, guarantee) => {
  const timing = TIMING_11A;
  const speeds = speedsMbps(timing);
  const rates = inferRates(network, timing);
  const contenders = Array.from(network.payloadBytes, (payloadBytes, flow) => {
    const side = isDownlink(flow) ? "downlink" : "uplink";
    const pair = isDownlink(flow)
      ? pairIndex(network, clientOf(flow), 0)
      : pairIndex(network, 0, clientOf(flow));
    const rate = rates[side][pair];
    const delivery = Math.min(network[`${side}Mbps`][pair] / speeds[rate], 1);
    return contenderOf(
      { flow, payloadBytes, mostFrames: 1, rate, delivery },
      network.demandFps[flow],
      timing,
      0,
    );
  });
  const { fps } = dcfShares(contenders);
  const shares = {
    own: Float64Array.from(fps, (each, flow) => (each * network.reachable[flow] * network.epochUs) / 1e6),
    frameUs: Float64Array.from(contenders, frameUsOf),
  };
  const limits = { demand: demandPerEpoch(network), epochUs: network.epochUs };
  const bounds = boundsOf(network, shares, guarantee, limits);
  return { ...bounds, flows: contenders.length, columns: singleRounds(network, rates, timing) };
};

const paper: ProblemBuilder = (network) => paperProblem(network);

/** The schemes that `plan` offers, each with the LP that it makes of a network. */
export const PROBLEM_BUILDERS = { assured, paper };

export type PlanScheme = keyof typeof PROBLEM_BUILDERS;

export const PLAN_SCHEMES = Object.keys(PROBLEM_BUILDERS) as PlanScheme[];

export const DEFAULT_PLAN_SCHEME: PlanScheme = "assured";
