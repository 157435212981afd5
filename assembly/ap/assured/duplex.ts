// The downlink of a scheduled round. Its client's probe says at which rate it goes, and whether it goes at all.
import { Limit } from "../../abi";
import * as settings from "../../core/settings";
import * as outgoing from "../../mac/outgoing";
import * as radio from "../../mac/radio";
import { NO_SIGNAL, noiseRise } from "../../phy/decibel";
import { Evidence } from "../../phy/learning";
import { dataRate, selectRate, sureRate, UNUSABLE } from "../../phy/rate";
import { clientOf } from "../clients";
import * as downlink from "../downlink";
import * as outcome from "../rounds/outcome";
import * as round from "../rounds/round";
import { Shape } from "../rounds/round";
import * as uplink from "../uplink";
import * as readings from "./readings";
import * as rests from "./rests";
import * as trims from "./trims";

/** A lone downlink is tried so far under the lowest rate's SINR, or a radio that reads low would never find that out. */
const BENEFIT_Q8: i32 = 3 * 256;

/** What the downlink is reckoned to have, and how long it may last. */
let sinrQ8: i32 = 0;
let mostSymbols: i32 = 0;
/** From the downlink's start to the uplink's latest end, or 0 with no uplink. */
let spanUs: i32 = 0;
let cutQ8: i32 = 0;
/** The most that the uplink causes at the downlink client, over the noise. */
let interferenceQ8: i32 = 0;
/** By how much that client lowers its ACK. Under 0, the ACKs go in turn. */
let ackQ8: i32 = 0;
let heard: bool = false;
let goes: bool = false;

export function expect(reckonedQ8: i32, symbols: i32): void {
  sinrQ8 = reckonedQ8;
  mostSymbols = symbols;
  spanUs = 0;
  cutQ8 = 0;
  ackQ8 = -1;
  heard = false;
  goes = false;
}

export function expectUplink(untilUs: i32, underFullQ8: i32, causedQ8: i32, ackBackoffQ8: i32): void {
  spanUs = untilUs;
  cutQ8 = underFullQ8;
  interferenceQ8 = causedQ8;
  ackQ8 = ackBackoffQ8;
}

/** A lost ACK costs a whole round, so one that goes beside another keeps a margin that is rarely used up. */
export function ackCautionQ8(): i32 {
  return 3 * readings.doubtQ8();
}

/** Writes the heads of all frames that any rate can fit. That can wait until the header is on its way. */
export function write(): void {
  downlink.refit(Limit.Rates - 1, mostSymbols);
  downlink.write();
}

function freshRate(): i32 {
  if (spanUs !== 0) return sureRate(sinrQ8, Limit.Rates - 1);
  const rate = dataRate(sinrQ8);
  return rate === UNUSABLE && dataRate(sinrQ8 + BENEFIT_Q8) !== UNUSABLE
    ? max(settings.fixedRate(), 0)
    : rate;
}

/** Takes the level that the probe would have had at full power, or `NO_SIGNAL`. Says whether the downlink goes. */
export function start(probeQ8: i32): bool {
  const client = clientOf(round.downlinkClient());
  heard = probeQ8 !== NO_SIGNAL;
  if (!heard) return false;
  const movedQ8 = readings.onProbe(probeQ8, client.q8);
  client.track(probeQ8);
  sinrQ8 += movedQ8;
  // The ACK is to arrive with the level that was planned for it.
  if (ackQ8 >= 0) ackQ8 = min((ackQ8 + movedQ8 + 128) & -256, client.rangeQ8);
  const rate = freshRate();
  goes = rate !== UNUSABLE && radio.sending() === radio.Signal.None;
  if (!goes) return false;
  downlink.refit(rate, mostSymbols);
  downlink.soften(cutQ8, max(ackQ8, 0));
  downlink.send(outcome.dataAt(), rate, spanUs !== 0, outcome.dataAt() + spanUs);
  return true;
}

/** After an uplink that has told its power. That shows its link and bounds its coupling, both fresh. */
export function betterAck(sender: i32): void {
  if (ackQ8 < 0 || !goes) return;
  const up = clientOf(sender);
  const unequalQ8 = <i32>clientOf(round.downlinkClient()).betaLimitQ8 - <i32>up.betaLimitQ8;
  const costQ8 = noiseRise(interferenceQ8 + uplink.backoffQ8() + unequalQ8 - ackQ8);
  const snrQ8 = trims.downlinkSnrQ8(sender) + uplink.fullLevelQ8() - up.q8;
  uplink.ackTogether(selectRate(snrQ8 - costQ8 - ackCautionQ8()));
}

export function settle(arrived: i32): void {
  const id = downlink.client();
  const sent = downlink.frames();
  const symbols = downlink.dataSymbols(downlink.rate());
  downlink.settle(arrived, Evidence.None);
  const beside = round.has(Shape.Duplex) && spanUs !== 0;
  const riseQ8 = beside ? max(noiseRise(interferenceQ8), 1) : 0;
  const lost = sent - outgoing.arrivedFrames();
  // With no uplink on the air, it had more than was reckoned, and its success says nothing.
  if (lost > 0 || !beside || outcome.uplinkAt() !== 0)
    trims.learn(id, trims.Side.Downlink, downlink.rate(), sinrQ8, riseQ8, symbols, sent, lost);
  if (arrived === 0) rests.start(id);
  else if (heard) readings.onAck(downlink.ackLevelQ8());
}

/** A client that sent no probe, or that no rate reaches alone, has failed. One that only the uplink would drown has not. */
export function end(): void {
  if (goes) return;
  downlink.leaveOut(spanUs !== 0);
  if (heard && spanUs !== 0) return;
  downlink.forfeit();
  rests.start(round.downlinkClient());
}
