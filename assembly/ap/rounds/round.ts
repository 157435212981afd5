// The round that is ready or running. A chooser fills it in, and writes its header, before the AP contends.

import { PAPER } from "../../core/build";
import { writeDuration } from "../../frames/header";
import { ROUND_HEADER, RoundKind, writeRound } from "../../frames/round";

/** What the AP does after the header. Each is a bit, so that `has` can ask for several. */
export enum Shape {
  /** Nothing is ready. */
  None = 1,
  /** No round, but a frame for all clients. */
  Group = 2,
  /** It waits for an uplink, from whoever takes a turn. */
  Contended = 4,
  /** It measures the pilot, and sends the downlink after a pause, or beside an uplink that starts in that. */
  Paused = 8,
  /** It waits for the uplink of a client that it has named. */
  Polled = 16,
  /** It measures the probe and sends the downlink, and a named uplink starts one slot later. */
  Duplex = 32,
  /** As `Paused`, for a named uplink that keeps to δ. */
  Resumed = 64,
}

/** The header names its clients, and a request slot follows it. */
export const SCHEDULED: i32 = Shape.Polled | Shape.Duplex | Shape.Resumed;
/** The header asks something of one client, whose silence is a failure. */
export const ADDRESSED: i32 = SCHEDULED | Shape.Paused;
/** Its uplink starts first, and keeps to δ. */
export const WITHIN_DELTA: i32 = Shape.Paused | Shape.Resumed;

let shape: Shape = Shape.None;
let _kind: RoundKind = RoundKind.Open;
/** The header's row, and the uplink client that it names; or 0. */
let _downlinkClient: i32 = 0;
let _uplinkClient: i32 = 0;
/** From the header's end to the first data, and the turns in which an uplink may then start. */
let _leadUs: i32 = 0;
let _turns: i32 = 0;

/** In a `Paused` or `Resumed` round, the downlink's rate alone and beside an uplink. */
let _aloneRate: i32 = 0;
let _pairedRate: i32 = 0;

export function kind(): RoundKind {
  return _kind;
}

export function downlinkClient(): i32 {
  return _downlinkClient;
}

export function uplinkClient(): i32 {
  return _uplinkClient;
}

export function leadUs(): i32 {
  return _leadUs;
}

export function turns(): i32 {
  return _turns;
}

export function aloneRate(): i32 {
  return _aloneRate;
}

export function pairedRate(): i32 {
  return _pairedRate;
}

/** Says whether the round has one of these shapes. A build without the paper's rounds lacks two. */
export function has(shapes: i32): bool {
  return (shape & shapes & (PAPER ? -1 : ~WITHIN_DELTA)) !== 0;
}

export function discard(): void {
  shape = Shape.None;
}

export function setGroup(): void {
  shape = Shape.Group;
}

export function set(
  newShape: Shape,
  newKind: RoundKind,
  downlink: i32,
  uplink: i32,
  lead: i32,
  pauseTurns: i32,
): void {
  shape = newShape;
  _kind = newKind;
  _downlinkClient = downlink;
  _uplinkClient = uplink;
  _leadUs = lead;
  _turns = pauseTurns;
}

/** `restUs` is what the Duration covers after the lead. */
export function writeHeader(versionOrUplink: i32, lengthAndFlags: i32, restUs: i32): void {
  writeRound(_kind, _downlinkClient, versionOrUplink, lengthAndFlags);
  writeDuration(ROUND_HEADER, _leadUs + restUs);
}

export function setDownlink(alone: i32, paired: i32): void {
  _aloneRate = alone;
  _pairedRate = paired;
}
