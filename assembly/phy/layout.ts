// How a scheduled round is laid out: what a pair's levels allow, and how long its parts last. This file is both
// AssemblyScript and TypeScript, and keeps no state. The AP lays out each round by it, and the planner prices rounds by it.

/** What the layout needs to know of the radio. A rate of −1 stands for none. */
export interface Phy {
  /** The SINR from which a rate's frames are sure to arrive. */
  sureFromQ8(rate: i32): i32;
  /** The highest rate, up to `most`, that is sure at an SINR. */
  sureRate(sinrQ8: i32, most: i32): i32;
  /** What interference of this level, over the noise, costs; and the interference that costs so much. */
  noiseRise(interferenceQ8: i32): i32;
  tolerated(costQ8: i32): i32;
  /** What the AP's own signal costs it, when it sends that much under full power. */
  selfRiseQ8(cutQ8: i32): i32;
  /** How far under full power the AP can send, and the steps in which clients can. */
  rangeQ8(): i32;
  stepQ8(): i32;
}

/** A pair's levels at full power, and the shares that `shareOut` gives each side. */
export interface Pair {
  downSnrQ8: i32;
  upSnrQ8: i32;
  /** What the uplink causes at the downlink client, over the noise; and by how much its client overstates that. */
  couplingQ8: i32;
  trimQ8: i32;
  /** How far under full power the uplink client can send. */
  upRangeQ8: i32;

  downRate: i32;
  upRate: i32;
  /** How far the AP stays under full power, and the interference that the uplink may cause. */
  cutQ8: i32;
  allowedQ8: i32;
  /** What each side then has. */
  downSinrQ8: i32;
  upSinrQ8: i32;
}

const TOP_RATE: i32 = 7;
const WHOLE_DB: i32 = -256;

/** A header's two levels travel in these steps. */
export const LEAST_LEVEL_Q8: i32 = -16 * 256;
export const LEVEL_STEP_Q8: i32 = 128;
export const MOST_LEVEL_Q8: i32 = LEAST_LEVEL_Q8 + 127 * LEVEL_STEP_Q8;
/** What interference 10 dB under the noise costs. An uplink that does not hear the pilot may cause as much. */
const LEAST_MARGIN_Q8: i32 = 106;
/** A downlink that has more margin than a full-power uplink needs lowers its power, and keeps this much in hand. */
const KEPT_Q8: i32 = 256;
/** It stops where its own signal lies so far under the noise, and costs the uplink half a dB. */
const QUIET_Q8: i32 = 9 * 256;
const MOST_ACK_BACKOFF_Q8: i32 = 60 * 256;

function larger(a: i32, b: i32): i32 {
  return a > b ? a : b;
}

function bounded(value: i32, least: i32, most: i32): i32 {
  return value > most ? most : larger(value, least);
}

export function nearestStep(levelQ8: i32): i32 {
  return (levelQ8 + LEVEL_STEP_Q8 / 2) & -LEVEL_STEP_Q8;
}

export function mostCutQ8<R extends Phy>(phy: R): i32 {
  return bounded(phy.selfRiseQ8(0) + QUIET_Q8, 0, phy.rangeQ8()) & WHOLE_DB;
}

/** How far under full power an uplink stays, so that it causes no more than it is allowed. */
export function uplinkBackoffQ8(couplingQ8: i32, allowedQ8: i32, stepQ8: i32): i32 {
  return (larger(couplingQ8 - allowedQ8, 0) + stepQ8 - 1) & -stepQ8;
}

/**
 * The downlink gets its highest rate up to `mostRate`. The uplink may cause as much interference as that rate
 * tolerates, and gets the rate that this power carries. Says whether both have a rate.
 */
export function shareOut<R extends Phy, P extends Pair>(phy: R, pair: P, mostRate: i32): bool {
  pair.downRate = phy.sureRate(pair.downSnrQ8 - LEAST_MARGIN_Q8, mostRate);
  if (pair.downRate < 0) return false;
  const marginQ8 = pair.downSnrQ8 - phy.sureFromQ8(pair.downRate);
  // Margin that even a full-power uplink leaves is better spent on less self-interference.
  const leftQ8 = marginQ8 - phy.noiseRise(pair.couplingQ8 - pair.trimQ8) - KEPT_Q8;
  pair.cutQ8 = bounded(leftQ8, 0, mostCutQ8(phy)) & WHOLE_DB;
  const toleratedQ8 = pair.cutQ8 > 0 ? pair.couplingQ8 + KEPT_Q8 : phy.tolerated(marginQ8) + pair.trimQ8;
  pair.allowedQ8 = bounded(toleratedQ8 & -LEVEL_STEP_Q8, LEAST_LEVEL_Q8, MOST_LEVEL_Q8);
  const leftOverQ8 = marginQ8 - pair.cutQ8 - phy.noiseRise(pair.allowedQ8 - pair.trimQ8);
  pair.downSinrQ8 = phy.sureFromQ8(pair.downRate) + larger(leftOverQ8, 0);
  const backoffQ8 = uplinkBackoffQ8(pair.couplingQ8, pair.allowedQ8, phy.stepQ8());
  const riseQ8 = nearestStep(phy.selfRiseQ8(pair.cutQ8));
  pair.upSinrQ8 = pair.upSnrQ8 - riseQ8 - backoffQ8;
  pair.upRate = phy.sureRate(pair.upSinrQ8, TOP_RATE);
  return pair.upRate >= 0 && backoffQ8 <= pair.upRangeQ8 && riseQ8 <= MOST_LEVEL_Q8;
}

/**
 * By how much the downlink client lowers its ACK, so that the AP's reaches the uplink client at the same time;
 * or −1 if they must go in turn. It gives up what it can spare, and takes back half of what is not needed.
 * The SNRs are those of the two ACKs. `couplingQ8` is the pair's, and `unequalQ8` is by how much the downlink client's
 * full power and noise exceed the uplink client's: but for that, the link between the two is reciprocal.
 */
export function ackBackoffQ8<R extends Phy>(
  phy: R,
  fromDownSnrQ8: i32,
  fromDownRate: i32,
  toUpSnrQ8: i32,
  toUpRate: i32,
  couplingQ8: i32,
  unequalQ8: i32,
  downRangeQ8: i32,
): i32 {
  const marginQ8 = fromDownSnrQ8 - phy.selfRiseQ8(0) - phy.sureFromQ8(fromDownRate);
  const spareQ8 = bounded(marginQ8, 0, bounded(downRangeQ8, 0, MOST_ACK_BACKOFF_Q8)) & WHOLE_DB;
  const slackQ8 = toUpSnrQ8 - phy.noiseRise(couplingQ8 + unequalQ8 - spareQ8) - phy.sureFromQ8(toUpRate);
  return marginQ8 < 0 || slackQ8 < 0 ? -1 : larger(spareQ8 - ((slackQ8 >> 1) & WHOLE_DB), 0);
}

/**
 * The symbols that both sides fill: those of the slower side's one frame, or of a burst if that may be longer.
 * Rates stand in whole ratios, so without a symbol more for the delimiters, and time for a long header, a whole frame would often be lost.
 */
export function fillSymbols(oneDown: i32, oneUp: i32, burstSymbols: i32, longHeaderSymbols: i32): i32 {
  return larger(larger(oneDown, oneUp) + 1 + longHeaderSymbols, burstSymbols);
}

/** From the end of a header to the request slot. A gap keeps the pilot out of it. */
export function requestAfterUs(withPilot: bool, sifsUs: i32, pilotUs: i32, turnaroundUs: i32): i32 {
  return withPilot ? sifsUs + pilotUs + turnaroundUs : sifsUs;
}

/** From there to the first data. */
export function requestSlotUs(slotUs: i32, pilotUs: i32): i32 {
  return larger(slotUs, pilotUs + 1);
}

/** On stock radios there is no request slot, and a frame takes the pilot's place. From the header's end to the first data. */
export function stockLeadUs(withProbe: bool, sifsUs: i32, probeUs: i32): i32 {
  return withProbe ? 2 * sifsUs + probeUs : sifsUs;
}

/** From the start of a pair's downlink to the end of its last ACK. The uplink starts a slot later. */
export function pairUs(
  downUs: i32,
  upUs: i32,
  downAckUs: i32,
  upAckUs: i32,
  together: bool,
  slotUs: i32,
  sifsUs: i32,
): i32 {
  const acksUs = together ? larger(downAckUs, upAckUs) : downAckUs + sifsUs + upAckUs;
  return larger(downUs, slotUs + upUs) + sifsUs + acksUs;
}

/**
 * After a pair that kept to δ, the ACKs go at once if both will get through. The first two arguments are the
 * best rate for each ACK beside the other.
 */
export function acksGoTogether(toUplinkRate: i32, fromDownlinkRate: i32, downlinkAckRate: i32): bool {
  return toUplinkRate >= 0 && fromDownlinkRate >= downlinkAckRate;
}
