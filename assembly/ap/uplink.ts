// Data frames that the AP receives. The call that brings one only schedules its ACK and hands it on:
// what it says of its sender is noted later, by `catchUp`.

import { ClientField, CommandType, Feature, Limit, ReportField } from "../abi";
import { CLIENTS } from "../core/build";
import { now, rebased } from "../core/clock";
import { emit, INPUT } from "../core/commands";
import { has } from "../core/sets";
import * as settings from "../core/settings";
import { askForPoll } from "../frames/ack";
import { malformed } from "../frames/classify";
import {
  ackRateOf,
  BACKOFF_STEP_Q8,
  backoffOf,
  behindOf,
  checkData,
  DATA_HEAD_BYTES,
  FIELD_BYTES,
  hasLinkFlag,
  isEthernet,
  keepFields,
  keepLink,
  LinkFlag,
  nextSizeOf,
  readingOf,
  reportLength,
  reportOf,
  senderOf,
  sequenceOf,
  UNKNOWN_BACKOFF,
} from "../frames/data";
import { FCS_BYTES } from "../frames/header";
import * as incoming from "../mac/incoming";
import * as radio from "../mac/radio";
import { basicRate } from "../phy/airtime";
import { NO_SIGNAL } from "../phy/decibel";
import { acksGoTogether } from "../phy/layout";
import { selectRate } from "../phy/rate";
import { clientOf, GREETED, greet, heard, setBursting } from "./clients";
import * as downlink from "./downlink";
import * as ethernet from "./ethernet";
import * as flows from "./flows";
import * as observations from "./observations";
import * as pilots from "./pilots";

const FIELDS: usize = memory.data(FIELD_BYTES, 4);
/** The same of a frame that has told its power: the first of a burst. */
const TOLD: usize = memory.data(FIELD_BYTES, 4);

/** The sender of the last frame until that has been noted; else 0. */
let _sender: i32 = 0;
/** 0 for a hello. */
let payloadBytes: i32 = 0;
let levelQ8: i32 = 0;
let _rate: i32 = 0;
/** What its report said, if it had one. */
let betaLimitQ8: i32 = NO_SIGNAL;
/** The level of the frame in `TOLD`, until that has been noted. */
let toldLevelQ8: i32 = NO_SIGNAL;

/** An ACK waits for the downlink to end. */
let ackOwed: bool = false;
let ackAt: i32 = 0;
let ackRate: i32 = 0;

export function sender(): i32 {
  return _sender;
}

export function rate(): i32 {
  return _rate;
}

export function isHello(): bool {
  return payloadBytes === 0;
}

/** Until `catchUp`. The next three are then known. */
export function toldItsPower(): bool {
  return toldLevelQ8 !== NO_SIGNAL;
}

export function backoffQ8(): i32 {
  return backoffOf(TOLD) * BACKOFF_STEP_Q8;
}

export function fullLevelQ8(): i32 {
  return min(toldLevelQ8 + backoffQ8(), Limit.LevelQ8);
}

export function reading(): i32 {
  return readingOf(TOLD);
}

export function reset(): void {
  _sender = 0;
  toldLevelQ8 = NO_SIGNAL;
  betaLimitQ8 = NO_SIGNAL;
  ackOwed = false;
}

export function rebase(): void {
  ackAt = rebased(ackAt);
}

/** For the data frame in the input buffer. Says whether it was well-formed. */
export function receive(level: i32, rate: i32, frameBytes: i32, untilEnd: i32, length: i32): bool {
  const payloadAt = checkData(INPUT, length, frameBytes);
  const bridged = isEthernet(INPUT) && settings.uses(Feature.Ethernet);
  const beyondTables = CLIENTS < Limit.Clients && senderOf(INPUT) > CLIENTS;
  if (payloadAt === 0 || beyondTables || length < payloadAt + <i32>bridged * Limit.EthernetHeadBytes) {
    malformed();
    return false;
  }
  const from = senderOf(INPUT);
  const payload = frameBytes - FCS_BYTES - payloadAt;
  if (payloadAt > DATA_HEAD_BYTES) {
    const report = reportOf(INPUT);
    betaLimitQ8 = load<i16>(report, ReportField.BetaLimit);
    emit(CommandType.Report, from, 0, 0, 0, 0, report, reportLength(report));
  }
  if (backoffOf(INPUT) !== UNKNOWN_BACKOFF) {
    toldLevelQ8 = level;
    keepLink(TOLD, INPUT);
  }
  levelQ8 = level;
  _rate = rate;
  payloadBytes = payload;
  keepFields(FIELDS, INPUT);
  if (payload === 0) incoming.acceptHello(from);
  else
    incoming.accept(
      from,
      payloadAt,
      payload,
      bridged ? ethernet.route(INPUT + payloadAt, length - payloadAt, from) : 0,
      untilEnd,
    );
  _sender = from;
  ackOwed = true;
  ackAt = now() + (max(untilEnd - 1, 0) + settings.sifsUs());
  ackRate = min(rate, ackRateOf(INPUT));
  return true;
}

/** Beside a downlink. That client's ACK goes first, unless a later call finds that both can go at once. */
export function ackAfterDownlink(): void {
  ackAt = max(ackAt, downlink.ackEnd() + settings.sifsUs());
}

export function owesAck(): bool {
  return ackOwed;
}

function canReplaceAck(): bool {
  return ackOwed || radio.canReplaceAck();
}

/** Moves the ACK to the time of the downlink client's, at a rate that gets through beside that. */
export function ackTogether(mostRate: i32): void {
  if (mostRate < 0 || !canReplaceAck() || downlink.ackAt() < radio.soon()) return;
  ackRate = min(ackRate, mostRate);
  ackAt = downlink.ackAt();
  ackOwed = true;
}

/** Beside an uplink that kept to δ, reciprocity bounds what the downlink client's ACK costs the uplink client by δ. */
export function ackTogetherWithinDelta(): void {
  const toUplink = selectRate(clientOf(_sender).snrAt(levelQ8) - pilots.iciThresholdQ8());
  const fromDownlink = selectRate(clientOf(downlink.client()).q8 - pilots.duplexNoiseQ8());
  if (acksGoTogether(toUplink, fromDownlink, basicRate(min(downlink.rate(), downlink.ackRate()))))
    ackTogether(toUplink);
}

/** Has the ACK tell the client that it will be polled. Says whether there was time. */
export function askToWait(): bool {
  if (!canReplaceAck()) return false;
  askForPoll();
  ackOwed = true;
  return true;
}

/** An ACK waits for a downlink. After anything else it would be too late, and is dropped. */
export function sendOwedAck(): void {
  if (!ackOwed || radio.sending() === radio.Signal.Data) return;
  ackOwed = false;
  inline.always(incoming.sendAck(ackAt, ackRate, settings.maxPowerQ8()));
}

/** A frame that no poll asked for is delivered too. The attempts that failed before it could have been anybody's. */
export function countUnasked(): void {
  if (payloadBytes > 0) observations.countFrames(_sender, ClientField.UplinkAlone, 1, 1);
}

/** The frames that the sender of the last frame still holds, as far as the AP knows. */
export function backlog(): i32 {
  return behindOf(FIELDS) + incoming.holesFrom(senderOf(FIELDS));
}

export function catchUp(): void {
  const id = _sender;
  const wasHello = payloadBytes === 0;
  _sender = 0;
  ethernet.catchUp();
  const client = clientOf(id);
  // Under power control the level may be only a lower bound, which serves when there is no other.
  if (toldItsPower()) client.track(fullLevelQ8());
  else if (client.q8 === NO_SIGNAL) client.track(levelQ8);
  toldLevelQ8 = NO_SIGNAL;
  if (betaLimitQ8 !== NO_SIGNAL) client.setBetaLimit(betaLimitQ8);
  betaLimitQ8 = NO_SIGNAL;
  observations.heardUplink(id);
  if (wasHello) {
    greet(id, sequenceOf(FIELDS));
    client.setRange(readingOf(FIELDS));
    if (hasLinkFlag(FIELDS, LinkFlag.Fresh)) incoming.restart(id);
  }
  heard(id);
  if (!has(GREETED, id)) return;
  setBursting(id, settings.uses(Feature.Bursts) && hasLinkFlag(FIELDS, LinkFlag.TakesBursts));
  // A client's next frame after a pause is most likely as long as its last.
  const lastBytes = DATA_HEAD_BYTES + payloadBytes + FCS_BYTES;
  client.announce(backlog(), nextSizeOf(FIELDS) !== 0 || wasHello ? nextSizeOf(FIELDS) : lastBytes);
  if (client.backlog > 0) flows.startPolling(id);
  else flows.stopPolling(id);
}
