// The AP's data for one client, from its choice to its ACK.

import { ClientField, Limit } from "../abi";
import { now, rebased } from "../core/clock";
import { INPUT } from "../core/commands";
import { has } from "../core/sets";
import * as settings from "../core/settings";
import { arrivedFrames, asksForPoll } from "../frames/ack";
import { BACKOFF_STEP_Q8 } from "../frames/data";
import { durationUs } from "../frames/header";
import * as outgoing from "../mac/outgoing";
import * as radio from "../mac/radio";
import { windowOf } from "../mac/window";
import { ackAirtime, airtime, capacity, durationField, symbols } from "../phy/airtime";
import { Evidence } from "../phy/learning";
import { BURSTING, clientOf } from "./clients";
import * as flows from "./flows";
import * as observations from "./observations";

/** The client whose frames are pending, on the air or waiting for their ACK; or 0. */
let _client: i32 = 0;
let _rate: i32 = 0;
let _paired: bool = false;
let _ackAt: i32 = 0;
let _ackEnd: i32 = 0;
/** The client whose frames have been gathered, how many of them go, and the highest rate of their ACK. */
let chosen: i32 = 0;
let _frames: i32 = 0;
let _ackRate: i32 = 0;
let powerQ8: i32 = 0;
let ackBackoffQ8: i32 = 0;
/** The level that the last ACK would have had at full power. */
let _ackLevelQ8: i32 = 0;

export function client(): i32 {
  return _client;
}

export function rate(): i32 {
  return _rate;
}

export function paired(): bool {
  return _paired;
}

export function ackAt(): i32 {
  return _ackAt;
}

export function ackEnd(): i32 {
  return _ackEnd;
}

export function frames(): i32 {
  return _frames;
}

export function ackRate(): i32 {
  return _ackRate;
}

export function ackLevelQ8(): i32 {
  return _ackLevelQ8;
}

export function reset(): void {
  _frames = 0;
  _client = 0;
}

export function rebase(): void {
  _ackAt = rebased(_ackAt);
  _ackEnd = rebased(_ackEnd);
}

/** Takes a client's oldest frames: as many as fit in so many symbols at a rate, and at least one. */
export function gather(id: i32, atRate: i32, mostSymbols: i32): void {
  chosen = id;
  _ackRate = clientOf(id).ackRate;
  powerQ8 = settings.maxPowerQ8();
  ackBackoffQ8 = 0;
  outgoing.gather(id, mostSymbols > 0 && has(BURSTING, id) ? Limit.BurstFrames : 1, 0);
  refit(atRate, mostSymbols);
}

/** Of the frames that were gathered, as many go as fit in so many symbols at a rate. */
export function refit(atRate: i32, mostSymbols: i32): void {
  _frames = outgoing.fit(capacity(atRate, mostSymbols));
}

export function limitAckRate(most: i32): void {
  _ackRate = min(_ackRate, max(most, 0));
}

/** After `gather`: by how much the data and its ACK stay under full power. */
export function soften(dataQ8: i32, ackQ8: i32): void {
  powerQ8 = settings.maxPowerQ8() - dataQ8;
  ackBackoffQ8 = ackQ8;
}

/** Of what was gathered. */
export function dataSymbols(atRate: i32): i32 {
  return symbols(atRate, outgoing.bytesOf(_frames));
}

export function ackUs(atRate: i32): i32 {
  return ackAirtime(min(atRate, _ackRate), _frames > 1 || outgoing.hasHoles());
}

/** Writes the frames' heads, but for what `send` adds. */
export function write(): void {
  outgoing.write(_frames, _ackRate, 0, 0, 0);
}

/**
 * Schedules the frames, or replaces them until they start. Their Duration makes the client hold its
 * ACK until `uplinkEnd`, whether or not it can hear the uplink.
 */
export function send(at: i32, atRate: i32, withUplink: bool, uplinkEnd: i32): void {
  const start = max(at, now() + settings.turnaroundUs());
  const dataUs = airtime(atRate, outgoing.bytesOf(_frames));
  const end = start + dataUs;
  const answerUs = ackUs(atRate);
  const waitUs = uplinkEnd > end ? uplinkEnd - end : 0;
  const duration = durationField(waitUs + settings.sifsUs() + answerUs);
  outgoing.amend(_frames, duration, ackBackoffQ8 / BACKOFF_STEP_Q8);
  _ackEnd = end + durationUs(duration);
  _ackAt = _ackEnd - answerUs;
  _client = chosen;
  _rate = atRate;
  _paired = withUplink;
  outgoing.send(radio.Signal.Data, start, atRate, powerQ8, _frames, dataUs);
}

/** Takes back frames that have not started, and says whether there were any. */
export function withdraw(): bool {
  if (radio.sending() !== radio.Signal.Data || !radio.cancel()) return false;
  _client = 0;
  return true;
}

export function awaitsAck(): bool {
  return _client !== 0 && radio.sending() !== radio.Signal.Data;
}

/** Takes the ACK in the input buffer, and returns the frames that it names. */
export function readAck(levelQ8: i32): i32 {
  _ackLevelQ8 = min(levelQ8 + ackBackoffQ8, Limit.LevelQ8);
  clientOf(_client).track(_ackLevelQ8);
  clientOf(_client).alive();
  if (asksForPoll(INPUT)) flows.startPolling(_client);
  return arrivedFrames(INPUT, windowOf(_client).sequence);
}

function countFrames(id: i32, withUplink: bool, arrived: i32): void {
  observations.countFrames(
    id,
    withUplink ? ClientField.DownlinkPaired : ClientField.DownlinkAlone,
    _frames,
    arrived,
  );
}

/** Says whether all was lost, and is to be tried again. */
export function settle(arrived: i32, evidence: Evidence): bool {
  const id = _client;
  _client = 0;
  const again = outgoing.settle(arrived);
  const good = outgoing.arrivedFrames();
  if (arrived === 0) clientOf(id).missed();
  clientOf(id).downlink.learn(_rate, clientOf(id).snrAt(clientOf(id).q8), good, evidence);
  countFrames(id, _paired, good);
  return again;
}

/** The frames that were gathered do not go. The planner hears of a failure. */
export function leaveOut(withUplink: bool): void {
  countFrames(chosen, withUplink, 0);
}

/** The client could not be reached, which uses up an attempt. */
export function forfeit(): void {
  clientOf(chosen).missed();
  outgoing.forfeit();
  outgoing.settle(0);
}
