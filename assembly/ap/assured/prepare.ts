// Prepares a scheduled round for the clients that have been picked, from the levels known so far: its powers, its
// length and its header. Each side picks its rate within the round, from fresh levels.
import { Coupling, Limit } from "../../abi";
import { PAPER } from "../../core/build";
import { has } from "../../core/sets";
import * as settings from "../../core/settings";
import { frameBytesIn, MAX_HEAD_BYTES, reportBytesIn } from "../../frames/data";
import { FCS_BYTES } from "../../frames/header";
import {
  LENIENT_Q8,
  MAX_GRANT_SYMBOLS,
  RoundFlag,
  RoundKind,
  STRICT_Q8,
  scheduledLeadUs,
  writeGrant,
} from "../../frames/round";
import { DELIMITER_BYTES, frameBytes } from "../../mac/outgoing";
import { firstOf, queueOf } from "../../mac/queues";
import {
  ackAirtime,
  basicRate,
  burstSymbols,
  capacity,
  longHeaderSymbols,
  symbols,
  symbolsUs,
} from "../../phy/airtime";
import { noiseRise, toleratedInterference } from "../../phy/decibel";
import { ackBackoffQ8, fillSymbols, nearestStep, pairUs, shareOut } from "../../phy/layout";
import { powerStepQ8 } from "../../phy/power";
import { dataRate, selectRate, sureFromQ8, sureRate, UNUSABLE } from "../../phy/rate";
import { BURSTING, clientOf } from "../clients";
import * as downlink from "../downlink";
import * as pilots from "../pilots";
import { Entry } from "../plan";
import * as round from "../rounds/round";
import { Shape } from "../rounds/round";
import * as duplex from "./duplex";
import * as polls from "./polls";
import * as readings from "./readings";
import * as trims from "./trims";

/** A client that has stayed out of so many pairs in a row goes alone. */
const MOST_STAYED_OUT: i32 = 2;

@unmanaged
class OwnPhy {
  sureFromQ8(rate: i32): i32 {
    return sureFromQ8(rate);
  }

  sureRate(sinrQ8: i32, most: i32): i32 {
    return sureRate(sinrQ8, most);
  }

  noiseRise(interferenceQ8: i32): i32 {
    return noiseRise(interferenceQ8);
  }

  tolerated(costQ8: i32): i32 {
    return toleratedInterference(costQ8);
  }

  selfRiseQ8(cutQ8: i32): i32 {
    return trims.selfRiseQ8(cutQ8);
  }

  rangeQ8(): i32 {
    return settings.powerRangeQ8();
  }

  stepQ8(): i32 {
    return powerStepQ8();
  }
}

/** As the layout's `Pair`. */
@unmanaged
class Shares {
  downSnrQ8: i32;
  upSnrQ8: i32;
  couplingQ8: i32;
  trimQ8: i32;
  upRangeQ8: i32;
  downRate: i32;
  upRate: i32;
  cutQ8: i32;
  allowedQ8: i32;
  downSinrQ8: i32;
  upSinrQ8: i32;
}

const PHY: OwnPhy = changetype<OwnPhy>(0);
const SHARES: Shares = changetype<Shares>(memory.data(offsetof<Shares>(), 4));

/** The data symbols of each side of the round that was laid out last. */
let _downlinkCost: i32 = 0;
let _uplinkCost: i32 = 0;

export function downlinkCost(): i32 {
  return _downlinkCost;
}

export function uplinkCost(): i32 {
  return _uplinkCost;
}

// The levels that a round is laid out by.

function downlinkSnrQ8(id: i32): i32 {
  return trims.downlinkSnrQ8(id) - trims.cautionQ8(id, trims.Side.Downlink);
}

function uplinkSnrQ8(id: i32): i32 {
  return trims.uplinkSnrQ8(id) - trims.cautionQ8(id, trims.Side.Uplink);
}

function handicapQ8(id: i32): i32 {
  return trims.handicapQ8(id) + trims.cautionQ8(id, trims.Side.Uplink);
}

function strideOf(id: i32): i32 {
  return (frameBytesIn(clientOf(id).nextSize) + DELIMITER_BYTES + 3) & ~3;
}

/** The frames that an uplink is expected to send in so many symbols. */
function uplinkFrames(id: i32, rate: i32, mostSymbols: i32): i32 {
  if (!has(BURSTING, id)) return 1;
  // A report may lengthen a filled round a little, but no burst beyond its limit.
  const reportBytes = mostSymbols > burstSymbols() ? 0 : reportBytesIn(clientOf(id).nextSize);
  const fit = (capacity(rate, mostSymbols) - reportBytes) / strideOf(id);
  return max(min(min<i32>(fit, clientOf(id).backlog), Limit.BurstFrames), 1);
}

function uplinkSymbols(id: i32, rate: i32, frames: i32): i32 {
  const size = <i32>clientOf(id).nextSize;
  return symbols(rate, (frames === 1 ? frameBytesIn(size) : frames * strideOf(id)) + reportBytesIn(size));
}

/** Of an uplink that goes alone. */
function likelyRate(id: i32): i32 {
  return max(dataRate(uplinkSnrQ8(id)), 0);
}

export function likelySymbols(id: i32): i32 {
  return uplinkSymbols(id, likelyRate(id), 1);
}

function setDownlinkRound(shape: Shape, down: i32, up: i32, rate: i32, turns: i32): void {
  round.set(shape, RoundKind.Downlink, down, up, scheduledLeadUs(true), turns);
  _downlinkCost = downlink.dataSymbols(rate);
}

/** Only a pilot, from a client that gets no downlinks. The others report what they would cost it. */
export function sounding(id: i32): bool {
  round.set(Shape.Contended, RoundKind.Sounding, id, 0, scheduledLeadUs(true), 0);
  round.writeHeader(0, RoundFlag.Scheduled, 0);
  return true;
}

function gather(id: i32, rate: i32, mostSymbols: i32): void {
  downlink.gather(id, rate, mostSymbols);
  if (settings.fixedRate() < 0) downlink.limitAckRate(selectRate(trims.uplinkSnrQ8(id)));
}

function downlinkUs(rate: i32): i32 {
  return symbolsUs(downlink.dataSymbols(rate)) + settings.sifsUs() + downlink.ackUs(rate);
}

export function downlinkAlone(id: i32): bool {
  const snrQ8 = downlinkSnrQ8(id);
  const rate = max(dataRate(snrQ8), 0);
  gather(id, rate, burstSymbols());
  duplex.expect(snrQ8, burstSymbols());
  setDownlinkRound(Shape.Duplex, id, 0, rate, 0);
  round.writeHeader(0, RoundFlag.Scheduled, downlinkUs(rate));
  return true;
}

function even(count: i32): i32 {
  return min((count + 1) & ~1, MAX_GRANT_SYMBOLS);
}

/** Room for one frame at the rate that a client may have fallen to, the more so if it has just stayed out. */
function cautiousSymbols(id: i32, sinrQ8: i32): i32 {
  const cautionQ8 = 2 * readings.driftQ8() + <i32>clientOf(id).silentPolls * trims.RATE_STEP_Q8;
  const rate = max(sureRate(sinrQ8 - cautionQ8, Limit.Rates - 1), max(settings.fixedRate(), 0));
  if (clientOf(id).nextSize !== 0) return uplinkSymbols(id, rate, 1);
  return symbols(rate, MAX_HEAD_BYTES + Limit.PayloadBytes + FCS_BYTES);
}

/** The round ends with the uplink, so the Duration is an estimate. Legacy stations rely on it, and there it binds the client. */
export function uplinkAlone(id: i32): bool {
  const snrQ8 = uplinkSnrQ8(id);
  const rate = likelyRate(id);
  const frames = uplinkFrames(id, rate, burstSymbols());
  _uplinkCost = uplinkSymbols(id, rate, frames);
  const length = settings.coexist() ? even(max(_uplinkCost, cautiousSymbols(id, snrQ8))) : _uplinkCost;
  // A frame that no grant can hold must still go.
  const strict = settings.coexist() && length < MAX_GRANT_SYMBOLS;
  round.set(Shape.Polled, RoundKind.Uplink, 0, id, scheduledLeadUs(false), 1);
  round.writeHeader(
    id,
    RoundFlag.Scheduled,
    symbolsUs(length) + settings.sifsUs() + ackAirtime(rate, frames > 1),
  );
  writeGrant(strict ? STRICT_Q8 : LENIENT_Q8, handicapQ8(id), strict ? length : burstSymbols());
  polls.expect(rate, frames, _uplinkCost, 0);
  return true;
}

/** The AP does not know the uplink's rate, so that goes first, and the downlink follows its preamble. */
function pairWithinDelta(down: i32, up: i32): bool {
  const snrQ8 = downlinkSnrQ8(down);
  const rate = dataRate(snrQ8 - pilots.iciThresholdQ8());
  if (rate === UNUSABLE) return false;
  round.setDownlink(max(dataRate(snrQ8), 0), rate);
  gather(down, rate, 0);
  duplex.expect(snrQ8 - pilots.iciThresholdQ8(), 0);
  duplex.write();
  setDownlinkRound(Shape.Resumed, down, up, rate, 1);
  _uplinkCost = likelySymbols(up);
  round.writeHeader(
    up,
    RoundFlag.Scheduled,
    settings.receiveStartUs() + settings.turnaroundUs() + downlinkUs(rate),
  );
  return true;
}

function share(entry: Entry): bool {
  const up = <i32>entry.uplink;
  SHARES.downSnrQ8 = downlinkSnrQ8(entry.downlink);
  SHARES.upSnrQ8 = uplinkSnrQ8(up);
  SHARES.couplingQ8 = (<i32>entry.coupling - Coupling.Zero) * Coupling.StepQ8;
  SHARES.trimQ8 = trims.couplingTrimQ8(up);
  SHARES.upRangeQ8 = clientOf(up).rangeQ8;
  return shareOut(PHY, SHARES, entry.rate) && uplinkSymbols(up, SHARES.upRate, 1) <= MAX_GRANT_SYMBOLS;
}

/** By how much the downlink client lowers its ACK so that both can go at once, or −1. */
function planAcks(down: i32, up: i32): i32 {
  downlink.limitAckRate(SHARES.downRate);
  return ackBackoffQ8(
    PHY,
    trims.uplinkSnrQ8(down) - duplex.ackCautionQ8(),
    basicRate(downlink.ackRate()),
    trims.downlinkSnrQ8(up),
    basicRate(SHARES.upRate),
    SHARES.couplingQ8 - SHARES.trimQ8,
    <i32>clientOf(down).betaLimitQ8 - <i32>clientOf(up).betaLimitQ8,
    clientOf(down).rangeQ8,
  );
}

/** For a pair whose clients both have frames. Says whether the two can go together. */
export function pair(entry: Entry): bool {
  const down = <i32>entry.downlink;
  const up = <i32>entry.uplink;
  const unsure = clientOf(up).nextSize === 0 || <i32>clientOf(up).silentPolls >= MOST_STAYED_OUT;
  const sinking = trims.isSinking(down, trims.Side.Downlink) || trims.isSinking(up, trims.Side.Uplink);
  if (unsure || sinking || pilots.clipsPilot(down)) return false;
  if (entry.coupling === Coupling.Unknown) return PAPER && pairWithinDelta(down, up);
  if (!share(entry)) return false;
  const downRate = SHARES.downRate;
  const upRate = SHARES.upRate;

  // The round lasts as long as its slower frame, or as a burst may. The faster side sends as many frames as fit.
  const oneUp = cautiousSymbols(up, SHARES.upSinrQ8);
  const most = fillSymbols(
    symbols(downRate, frameBytes(firstOf(queueOf(down)))),
    oneUp,
    burstSymbols(),
    longHeaderSymbols(),
  );
  gather(down, downRate, most);
  const frames = uplinkFrames(up, upRate, most);
  const downSymbols = downlink.dataSymbols(downRate);
  _uplinkCost = uplinkSymbols(up, upRate, frames);
  // Room under the downlink costs nothing, and the client may have more than it has said.
  const slotSymbols = (settings.slotUs() + settings.symbolUs() - 1) / settings.symbolUs();
  const upSymbols = even(max(max(_uplinkCost, oneUp), downSymbols - slotSymbols - 1));

  const ackQ8 = planAcks(down, up);
  duplex.expect(SHARES.downSinrQ8, max(downSymbols, min(upSymbols + slotSymbols, most)));
  duplex.expectUplink(
    settings.slotUs() + symbolsUs(upSymbols),
    SHARES.cutQ8,
    SHARES.allowedQ8 - SHARES.trimQ8,
    ackQ8,
  );
  // An uplink that is left alone starts in the second turn.
  setDownlinkRound(Shape.Duplex, down, up, downRate, 2);
  const riseQ8 = nearestStep(trims.selfRiseQ8(SHARES.cutQ8));
  const restUs = pairUs(
    symbolsUs(downSymbols),
    symbolsUs(upSymbols),
    downlink.ackUs(downRate),
    ackAirtime(upRate, frames > 1),
    false,
    settings.slotUs(),
    settings.sifsUs(),
  );
  round.writeHeader(up, RoundFlag.Scheduled, restUs);
  writeGrant(SHARES.allowedQ8, handicapQ8(up) + riseQ8, upSymbols);
  polls.expect(upRate, frames, _uplinkCost, max(riseQ8, 1));
  return true;
}
