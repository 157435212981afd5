// What happens in the running round.
import { Counter } from "../../abi";
import { now, rebased } from "../../core/clock";
import { count } from "../../core/counters";
import * as settings from "../../core/settings";
import { hasPilot, RoundKind } from "../../frames/round";
import { burstSymbols } from "../../phy/airtime";
import * as downlink from "../downlink";
import * as pilots from "../pilots";
import * as round from "./round";

/** When the first data may start. */
let _dataAt: i32 = 0;
/** When an uplink was sensed to start, or 0. */
let _uplinkAt: i32 = 0;
let _uplinkFrom: i32 = 0;
let uplinkFrames: i32 = 0;
/** Of the uplink's last good frame. Above 1, more of its burst was to follow. */
let lastUntilEnd: i32 = 0;
/** The round has asked one client for something, and no ACK has come. */
let awaitsAnswer: bool = false;

export function dataAt(): i32 {
  return _dataAt;
}

export function uplinkAt(): i32 {
  return _uplinkAt;
}

export function uplinkFrom(): i32 {
  return _uplinkFrom;
}

/** Nothing that the round asked for has come. */
export function unanswered(): bool {
  return awaitsAnswer && uplinkFrames === 0;
}

export function begin(): void {
  _dataAt = now() + round.leadUs();
  _uplinkAt = 0;
  _uplinkFrom = 0;
  uplinkFrames = 0;
  awaitsAnswer = round.has(round.ADDRESSED) && round.kind() !== RoundKind.Sounding;
}

export function rebase(): void {
  _dataAt = rebased(_dataAt);
  _uplinkAt = rebased(_uplinkAt);
}

/** Under the header's Duration, only its own clients could start. */
export function sensedUplink(startedAt: i32): void {
  _uplinkAt = startedAt;
}

export function gotUplink(sender: i32, untilEnd: i32): void {
  _uplinkFrom = sender;
  uplinkFrames++;
  lastUntilEnd = untilEnd;
}

export function gotAck(): void {
  awaitsAnswer = false;
}

/** The frames that have come from a client. */
export function framesFrom(id: i32): i32 {
  return _uplinkFrom === id ? uplinkFrames : 0;
}

/** Says whether the last frames of the uplink's burst were lost. */
export function lostTail(): bool {
  return lastUntilEnd > 1;
}

/** The turn in which an uplink started, or −1. */
export function turnTaken(): i32 {
  return _uplinkAt === 0 ? -1 : (_uplinkAt - _dataAt) / settings.slotUs();
}

/** The accesses that 802.11 would have needed for the round's frames. With bursts of its own, one for each side. */
export function turnsUsed(): i32 {
  const down = round.kind() === RoundKind.Downlink ? downlink.frames() : 0;
  const up = max(uplinkFrames, <i32>(_uplinkAt !== 0));
  return burstSymbols() > 0 ? min(down, 1) + min(up, 1) : down + up;
}

export function end(): void {
  count(Counter.Rounds);
  if (_uplinkFrom !== 0 && round.kind() === RoundKind.Downlink) count(Counter.FullDuplexRounds);
  if (hasPilot(round.kind())) pilots.askedForPilot(round.downlinkClient());
}
